// How each C++ type is laid out for titin.h. Programs need nothing from this file by name.
#ifndef TITIN_DATA_HPP
#define TITIN_DATA_HPP

#include <array>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "array.hpp"

namespace titin::detail {

// Each specialisation has `type`, and one or both of:
// - lend(data, use), which calls use(pointer, rank, shape, flags);
// - fill(data, shape, read), which makes room and calls read(pointer, capacity, flags).
// Unless it is `shaped`, `fill` ignores the shape, so that nobody need find it first.
template <class T, class = void>
struct Layout {};

template <class T, class = void>
inline constexpr bool is_data = false;
template <class T>
inline constexpr bool is_data<T, std::void_t<decltype(Layout<T>::type)>> = true;

template <class T>
constexpr titin_type array_type() {
    constexpr bool whole = std::is_integral_v<T> && std::is_signed_v<T> && (sizeof(T) == 4 || sizeof(T) == 8);
    constexpr bool bytes = std::is_same_v<T, std::byte> || std::is_same_v<T, unsigned char>;
    static_assert(std::is_same_v<T, double> || std::is_same_v<T, float> || whole || bytes,
                  "an array holds double, float, std::int64_t, std::int32_t or bytes");
    if (bytes) return TITIN_BYTES;
    if (whole) return sizeof(T) == 8 ? TITIN_I64_ARRAY : TITIN_I32_ARRAY;
    return sizeof(T) == 8 ? TITIN_F64_ARRAY : TITIN_F32_ARRAY;
}

// A shape that differs from that of an array which cannot be resized.
struct Misfit {
    Shape wanted;
};

template <class T, titin_type Code>
struct ScalarLayout {
    static constexpr titin_type type = Code;
    static constexpr bool shaped = false;
    template <class Use>
    static titin_status lend(const T &data, Use use) { return use(&data, 0, nullptr, 0); }
    template <class Read>
    static titin_status fill(T &data, const Shape &, Read read) { return read(&data, 1, 0); }
};

template <> struct Layout<double> : ScalarLayout<double, TITIN_F64> {};
template <> struct Layout<float> : ScalarLayout<float, TITIN_F32> {};
template <> struct Layout<bool> : ScalarLayout<bool, TITIN_BOOL> {};

template <class T>
struct Layout<T, std::enable_if_t<std::is_integral_v<T> && std::is_signed_v<T> && sizeof(T) >= 4>>
    : ScalarLayout<T, sizeof(T) == 4 ? TITIN_I32 : TITIN_I64> {};

// Such as std::size_t. It can be sent, but not received.
template <class T>
struct Layout<T, std::enable_if_t<std::is_unsigned_v<T> && sizeof(T) >= 4>> {
    static constexpr titin_type type = TITIN_I64;
    template <class Use>
    static titin_status lend(T data, Use use) {
        auto whole = static_cast<std::int64_t>(data);
        if (whole >= 0) return use(&whole, 0, nullptr, 0);
        return titin_raise(TITIN_BAD_ARGUMENT, (std::to_string(data) + " is too large for i64").c_str());
    }
};

template <>
struct Layout<std::string_view> {
    static constexpr titin_type type = TITIN_STRING;
    template <class Use>
    static titin_status lend(std::string_view data, Use use) {
        std::size_t size = data.size();
        return use(data.data(), 1, &size, 0);
    }
    template <class Use>
    static titin_status lend(const char *data, Use use) {
        return data ? lend(std::string_view(data), use) : titin_raise(TITIN_BAD_ARGUMENT, "the string is NULL");
    }
};

template <> struct Layout<const char *> : Layout<std::string_view> {};
template <> struct Layout<char *> : Layout<std::string_view> {};
template <std::size_t N> struct Layout<char[N]> : Layout<std::string_view> {};

template <>
struct Layout<std::string> : Layout<std::string_view> {
    static constexpr bool shaped = true;
    template <class Read>
    static titin_status fill(std::string &data, const Shape &shape, Read read) {
        data.resize(shape[0]);
        return read(data.data(), data.size() + 1, 0);
    }
};

// It sends one dimension, and takes the elements of any shape.
template <class T, class Allocator>
struct Layout<std::vector<T, Allocator>> {
    static constexpr titin_type type = array_type<T>();
    static constexpr bool shaped = true;
    template <class Use>
    static titin_status lend(const std::vector<T, Allocator> &data, Use use) {
        std::size_t size = data.size();
        return use(data.data(), 1, &size, 0);
    }
    template <class Read>
    static titin_status fill(std::vector<T, Allocator> &data, const Shape &shape, Read read) {
        data.resize(count(shape));
        return read(data.data(), data.size(), 0);
    }
};

template <class T>
struct Layout<Array<T>> {
    static constexpr titin_type type = array_type<T>();
    static constexpr bool shaped = true;
    template <class Use>
    static titin_status lend(const Array<T> &data, Use use) {
        return use(data.data(), data.shape().size(), data.shape().data(), 0);
    }
    template <class Read>
    static titin_status fill(Array<T> &data, const Shape &shape, Read read) {
        data.resize(shape);
        return read(data.data(), data.size(), 0);
    }
};

template <class T>
View<T> view_of(const View<T> &view) { return view; }
template <class T, std::size_t N>
View<T> view_of(std::array<T, N> &array) { return {array.data(), {N}}; }
template <class T, std::size_t N>
View<const T> view_of(const std::array<T, N> &array) { return {array.data(), {N}}; }
template <class T, std::size_t N>
auto view_of(T (&array)[N]) {
    if constexpr (std::is_array_v<T>) {
        auto view = view_of(array[0]);
        view.shape.insert(view.shape.begin(), N);
        return view;
    } else {
        return View<T>(array, {N});
    }
}

template <class T>
struct FixedLayout {
    static constexpr titin_type type = array_type<std::remove_const_t<T>>();
    static constexpr bool shaped = true;
    static int flags(Order order) { return order == Order::column_major ? TITIN_COLUMN_MAJOR : 0; }
    template <class Data, class Use>
    static titin_status lend(const Data &data, Use use) {
        auto view = view_of(data);
        return use(view.data, view.shape.size(), view.shape.data(), flags(view.order));
    }
    template <class Data, class Read>
    static titin_status fill(Data &data, const Shape &shape, Read read) {
        auto view = view_of(data);
        if (view.shape != shape) throw Misfit{view.shape};
        return read(view.data, count(shape), flags(view.order));
    }
};

template <class T> struct Layout<View<T>> : FixedLayout<T> {};
template <class T, std::size_t N> struct Layout<std::array<T, N>> : FixedLayout<T> {};
template <class T, std::size_t N> struct Layout<T[N]> : FixedLayout<std::remove_all_extents_t<T>> {};

// `subject` makes the start of an error's message.
template <class T, class Subject, class Read>
titin_status fill(T &data, const Shape &shape, Subject subject, Read read) {
    try {
        return Layout<T>::fill(data, shape, read);
    } catch (const Misfit &misfit) {
        std::string complaint = subject() + " has the shape " + spell(shape) + ", not " + spell(misfit.wanted);
        return titin_raise(TITIN_WRONG_TYPE, complaint.c_str());
    }
}

}  // namespace titin::detail

#endif
