// Data of any type, with nested lists and maps.
#ifndef TITIN_VALUE_HPP
#define TITIN_VALUE_HPP

#include <initializer_list>
#include <string>
#include <utility>
#include <vector>

#include "data.hpp"

namespace titin {

// A copy is cheap: the two share their contents until one is changed.
class Value {
public:
    // Nil.
    Value() noexcept = default;

    // A copy of anything that can be sent.
    template <class T, class = std::enable_if_t<!std::is_same_v<T, Value>>,
              class = decltype(detail::Layout<T>::type)>
    Value(const T &data, Place place = Place::here()) {
        auto make = [&](const void *start, std::size_t rank, const std::size_t *shape, int flags) {
            handle_ = titin_value_new(detail::Layout<T>::type, start, rank, shape, flags);
            return handle_ ? TITIN_OK : TITIN_BAD_ARGUMENT;
        };
        detail::check(detail::Layout<T>::lend(data, make), place);
    }

    Value(const Value &other) : handle_(titin_value_clone(other.get())) {}
    Value(Value &&other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
    Value &operator=(Value other) noexcept {
        std::swap(handle_, other.handle_);
        return *this;
    }
    ~Value() { titin_value_free(handle_); }

    static Value list(std::initializer_list<Value> items = {}) {
        Value made = adopt(titin_value_list());
        for (const Value &item : items) made.append(item);
        return made;
    }

    static Value map(std::initializer_list<std::pair<std::string, Value>> entries = {}) {
        Value made = adopt(titin_value_map());
        for (const auto &[key, item] : entries) made.set(key, item);
        return made;
    }

    // One of titin.h's codes, such as TITIN_F64_ARRAY or TITIN_MAP.
    titin_type type() const { return titin_value_type(get()); }

    // The number of its elements, bytes or items.
    std::size_t size() const { return titin_value_count(get()); }

    Shape shape() const {
        Shape lengths(titin_value_rank(get()));
        for (std::size_t axis = 0; axis < lengths.size(); ++axis) lengths[axis] = titin_value_length(get(), axis);
        return lengths;
    }

    // A copy as T, which is anything that can be received.
    template <class T>
    T as(Place place = Place::here()) const {
        T data{};
        read_into(data, place);
        return data;
    }

    template <class T>
    void read_into(T &&data, Place place = Place::here()) const {
        constexpr titin_type code = detail::Layout<std::remove_reference_t<T>>::type;
        Value fitted = adopt(detail::check(titin_value_convert(get(), code), place, TITIN_WRONG_TYPE));
        auto read = [&](void *start, std::size_t capacity, int flags) {
            return titin_value_read(fitted.get(), code, start, capacity, flags);
        };
        detail::check(detail::fill(data, fitted.shape(), [] { return std::string("the value"); }, read), place);
    }

    // The elements of an array of T, with no copy. They last as long as this value.
    template <class T>
    const T *elements(Place place = Place::here()) const {
        if (type() != detail::array_type<T>()) throw Error("the value is no array of that type", TITIN_WRONG_TYPE, place);
        return static_cast<const T *>(titin_value_data(get()));
    }

    // A list's item, from 0.
    Value operator[](std::size_t index) const { return share(titin_value_item(get(), index), {}); }
    // A map's entry.
    Value operator[](Name key) const { return share(titin_value_get(get(), key.text), key.place); }
    bool has(Name key) const { return titin_value_has(get(), key.text); }

    std::vector<std::string> keys(Place place = Place::here()) const {
        Value names = adopt(detail::check(titin_value_keys(get()), place, TITIN_WRONG_TYPE));
        std::vector<std::string> texts;
        for (std::size_t index = 0; index < names.size(); ++index) texts.push_back(names[index].as<std::string>());
        return texts;
    }

    // Adds to a list. Nil becomes one.
    Value &append(Value item, Place place = Place::here()) {
        if (type() == TITIN_NIL) *this = list();
        detail::check(titin_value_append(handle_, item.release()), place);
        return *this;
    }

    // Sets an entry of a map. Nil becomes one.
    Value &set(Name key, Value item) {
        if (type() == TITIN_NIL) *this = map();
        detail::check(titin_value_set(handle_, key.text, item.release()), key.place);
        return *this;
    }

    bool operator==(const Value &other) const { return titin_value_equal(get(), other.get()); }
    bool operator!=(const Value &other) const { return !(*this == other); }

    // To and from titin.h. `get` lends, and the other two pass ownership.
    const titin_value *get() const {
        static const titin_value *const nil = titin_value_nil();
        return handle_ ? handle_ : nil;
    }
    titin_value *release() { return handle_ ? std::exchange(handle_, nullptr) : titin_value_nil(); }
    static Value adopt(titin_value *handle) noexcept {
        Value owner;
        owner.handle_ = handle;
        return owner;
    }

private:
    static Value share(const titin_value *part, Place place) {
        return adopt(titin_value_clone(detail::check(part, place)));
    }

    titin_value *handle_ = nullptr;
};

namespace detail {

template <>
struct Layout<Value> {
    static constexpr titin_type type = TITIN_ANY;
    static constexpr bool shaped = false;
    template <class Use>
    static titin_status lend(const Value &data, Use use) { return use(data.get(), 0, nullptr, 0); }
    template <class Read>
    static titin_status fill(Value &data, const Shape &, Read read) {
        titin_value *handle = nullptr;
        titin_status status = read(&handle, 1, 0);
        if (handle) data = Value::adopt(handle);
        return status;
    }
};

}  // namespace detail
}  // namespace titin

#endif
