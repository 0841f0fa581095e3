// Arrays with a shape: one that owns its elements, and a view of the program's own.
#ifndef TITIN_ARRAY_HPP
#define TITIN_ARRAY_HPP

#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "error.hpp"

namespace titin {

using Shape = std::vector<std::size_t>;
using Bytes = std::vector<std::byte>;

namespace detail {

inline std::string spell(const Shape &shape) {
    std::string text;
    for (std::size_t length : shape) text += (text.empty() ? "" : ", ") + std::to_string(length);
    return "[" + text + "]";
}

inline std::size_t count(const Shape &shape) {
    std::size_t product = 1;
    for (std::size_t length : shape) {
        if (length != 0 && product > SIZE_MAX / length) throw Error("the shape " + spell(shape) + " is too large");
        product *= length;
    }
    return product;
}

}  // namespace detail

// A row-major array of any rank. T is double, float, std::int64_t or std::int32_t.
template <class T>
class Array {
public:
    Array() : shape_{0} {}

    // Zeros.
    explicit Array(Shape shape) : shape_(std::move(shape)), elements_(detail::count(shape_)) {}

    Array(Shape shape, std::vector<T> elements, Place place = Place::here())
        : shape_(std::move(shape)), elements_(std::move(elements)) {
        if (elements_.size() != detail::count(shape_)) {
            auto size = std::to_string(elements_.size());
            throw Error(size + " elements do not fill the shape " + detail::spell(shape_), TITIN_BAD_ARGUMENT, place);
        }
    }

    const Shape &shape() const { return shape_; }
    std::size_t size() const { return elements_.size(); }

    // Keeps the elements that still fit, in flat order.
    void resize(Shape shape) {
        elements_.resize(detail::count(shape));
        shape_ = std::move(shape);
    }

    T *data() { return elements_.data(); }
    const T *data() const { return elements_.data(); }
    T *begin() { return data(); }
    const T *begin() const { return data(); }
    T *end() { return data() + size(); }
    const T *end() const { return data() + size(); }

    // An element in flat order. It is not checked.
    T &operator[](std::size_t index) { return elements_[index]; }
    const T &operator[](std::size_t index) const { return elements_[index]; }

    // An element by its indices, from 0. They are checked.
    template <class... Indices>
    T &operator()(Indices... indices) {
        return elements_[offset({static_cast<std::size_t>(indices)...})];
    }
    template <class... Indices>
    const T &operator()(Indices... indices) const {
        return elements_[offset({static_cast<std::size_t>(indices)...})];
    }

    bool operator==(const Array &other) const { return shape_ == other.shape_ && elements_ == other.elements_; }
    bool operator!=(const Array &other) const { return !(*this == other); }

private:
    std::size_t offset(std::initializer_list<std::size_t> indices) const {
        std::size_t flat = 0, axis = 0;
        for (std::size_t index : indices) {
            if (indices.size() != shape_.size() || index >= shape_[axis]) {
                throw std::out_of_range("the shape " + detail::spell(shape_) + " has no element " + detail::spell(indices));
            }
            flat = flat * shape_[axis++] + index;
        }
        return flat;
    }

    Shape shape_;
    std::vector<T> elements_;
};

enum class Order { row_major, column_major };

// Elements that the program keeps elsewhere, such as in a matrix of another library.
template <class T>
struct View {
    View(T *elements, Shape lengths, Order storage = Order::row_major)
        : data(elements), shape(std::move(lengths)), order(storage) {}

    T *data;
    Shape shape;
    Order order;
};

}  // namespace titin

#endif
