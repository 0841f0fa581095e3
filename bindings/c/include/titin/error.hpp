// Titin's exceptions, which know the line that caused them.
#ifndef TITIN_ERROR_HPP
#define TITIN_ERROR_HPP

#include <exception>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>

#include "../titin.h"

namespace titin {

// A line of the program. As a default argument, it is the caller's.
struct Place {
    const char *file = nullptr;
    int line = 0;

    static Place here(const char *file = __builtin_FILE(), int line = __builtin_LINE()) { return {file, line}; }
};

// The name of a setting, a result or the like, with the line that gave it. It borrows the text.
struct Name {
    Name(const char *name, Place where = Place::here()) : text(name), place(where) {}
    Name(const std::string &name, Place where = Place::here()) : text(name.c_str()), place(where) {}

    const char *text;
    Place place;
};

namespace detail {

struct Cause {
    titin_status status;
    std::string message;
    Place place;
};

// A destructor cannot ask which exception unwinds the stack, but it can see whether one of ours is alive.
inline thread_local std::weak_ptr<const Cause> last_thrown;

}  // namespace detail

class Error : public std::runtime_error {
public:
    explicit Error(const std::string &message, titin_status status = TITIN_ERROR, Place where = Place::here())
        : std::runtime_error(message),
          cause_(std::make_shared<const detail::Cause>(detail::Cause{status, message, where})) {
        detail::last_thrown = cause_;
    }

    // One of titin.h's codes, such as TITIN_WRONG_TYPE.
    titin_status status() const noexcept { return cause_->status; }
    Place place() const noexcept { return cause_->place; }

private:
    std::shared_ptr<const detail::Cause> cause_;
};

// The run is stopping, for a cause elsewhere.
class Stopped : public Error {
public:
    explicit Stopped(const std::string &message, Place where = Place::here()) : Error(message, TITIN_STOPPED, where) {}
};

namespace detail {

// An exception may not cross the library, so one from a callback waits here while the call fails.
inline thread_local std::exception_ptr deferred;

template <class Result, class Function>
Result call_back(void *function) noexcept {
    try {
        return (*static_cast<Function *>(function))();
    } catch (...) {
        deferred = std::current_exception();
        return Result{};
    }
}

[[noreturn]] inline void raise(titin_status status, Place place) {
    const char *message = titin_error_message();
    if (deferred) std::rethrow_exception(std::exchange(deferred, nullptr));
    if (status == TITIN_STOPPED) throw Stopped(message, place);
    throw Error(message, status, place);
}

inline titin_status check(titin_status status, Place place = {}) {
    if (status < TITIN_OK) raise(status, place);
    return status;
}

template <class T>
T *check(T *pointer, Place place = {}, titin_status status = TITIN_ERROR) {
    if (!pointer) raise(status, place);
    return pointer;
}

}  // namespace detail
}  // namespace titin

#endif
