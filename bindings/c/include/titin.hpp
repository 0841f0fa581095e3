// Titin for C++17: a layer over titin.h, with RAII and exceptions. Start at titin::Instance.
#ifndef TITIN_HPP
#define TITIN_HPP

#include "titin/array.hpp"
#include "titin/data.hpp"
#include "titin/error.hpp"
#include "titin/instance.hpp"
#include "titin/message.hpp"
#include "titin/value.hpp"

#endif
