// Ports, and the messages that pass through them.
#ifndef TITIN_MESSAGE_HPP
#define TITIN_MESSAGE_HPP

#include <optional>
#include <string>

#include "data.hpp"

namespace titin {

// A port's name; or in braces, its name and a slot from 1: {"news", 2}. It borrows the text.
struct Port {
    Port(const char *port, Place where = Place::here()) : name(port), place(where) {}
    Port(const std::string &port, Place where = Place::here()) : name(port.c_str()), place(where) {}
    Port(Name port, std::size_t number) : name(port.text), slot(number), place(port.place) {}

    // As titin.h spells it.
    const char *text() const { return slot ? titin_slot(name, *slot) : name; }

    const char *name;
    std::optional<std::size_t> slot;
    Place place;
};

// A port as the program or the script declares it. Only the name is needed.
struct PortSpec {
    std::string name;
    titin_type type = TITIN_ANY;
    std::string unit = {};
    // From TITIN_INIT to TITIN_FINAL, or 0.
    int used_by = 0;
    bool optional = false;
    bool slotted = false;
};

// When a message holds, in seconds, and when the next will come, if the sender knows.
struct Stamp {
    Stamp(double now = 0, std::optional<double> then = {}) : t(now), next(then) {}

    double t;
    std::optional<double> next;
};

template <class T>
struct Message {
    T data;
    double t;
    std::optional<double> next;
};

// All about a message but its data.
struct Header {
    titin_type type;
    Shape shape;
    double t;
    std::optional<double> next;
};

// What a call that does not wait has found: something, or the sender's end, or neither.
template <class T>
struct Attempt : std::optional<T> {
    bool ended = false;
};

namespace detail {

inline Stamp stamp_of(const titin_message &message) {
    return {message.t, message.has_next ? std::optional<double>(message.next) : std::nullopt};
}

inline Shape shape_of(const titin_message &message) { return Shape(message.shape, message.shape + message.rank); }

template <class T>
bool send(titin_instance *me, Port port, const T &data, Stamp stamp, int waiting) {
    static_assert(is_data<T>, "Titin cannot send this type; put its parts in a titin::Value");
    auto use = [&](const void *start, std::size_t rank, const std::size_t *shape, int flags) {
        const double *next = stamp.next ? &*stamp.next : nullptr;
        return titin_send(me, port.text(), Layout<T>::type, start, rank, shape, stamp.t, next, flags | waiting);
    };
    return check(Layout<T>::lend(data, use), port.place) == TITIN_OK;
}

template <class T>
Attempt<Stamp> receive(titin_instance *me, Port port, T &data, int waiting) {
    static_assert(is_data<T>, "Titin cannot receive this type; receive a titin::Value");
    titin_message message;
    auto read = [&](void *start, std::size_t capacity, int flags) {
        return titin_receive(me, port.text(), Layout<T>::type, start, capacity, &message, flags | waiting);
    };
    auto subject = [&] { return "the message on `" + std::string(port.text()) + "`"; };
    titin_status status;
    if constexpr (Layout<T>::shaped) {
        status = titin_probe(me, port.text(), Layout<T>::type, &message, waiting);
        // Nil is what a rank other than 0 gets.
        if (status == TITIN_OK) {
            status = message.type == TITIN_NIL ? read(nullptr, 0, 0) : fill(data, shape_of(message), subject, read);
        }
    } else {
        status = fill(data, {}, subject, read);
    }
    if (check(status, port.place) == TITIN_OK) return {stamp_of(message)};
    return {std::nullopt, status == TITIN_ENDED};
}

template <class T>
Attempt<Message<T>> receive_new(titin_instance *me, Port port, int waiting) {
    T data{};
    Attempt<Stamp> stamp = receive(me, port, data, waiting);
    if (stamp) return {Message<T>{std::move(data), stamp->t, stamp->next}};
    return {std::nullopt, stamp.ended};
}

inline Attempt<Header> probe(titin_instance *me, Port port, int waiting) {
    titin_message message;
    titin_status status = check(titin_probe(me, port.text(), TITIN_ANY, &message, waiting), port.place);
    if (status == TITIN_OK) return {Header{message.type, shape_of(message), message.t, stamp_of(message).next}};
    return {std::nullopt, status == TITIN_ENDED};
}

}  // namespace detail

// The messages of one port, until its sender ends, for a range-based `for`. Each reuses the last one's memory.
template <class T>
class Messages {
public:
    struct End {};
    struct Iterator {
        Message<T> &operator*() const { return range->current_; }
        void operator++() { range->advance(); }
        bool operator!=(End) const { return !range->ended_; }

        Messages *range;
    };

    Messages(titin_instance *me, Port port) : me_(me), port_(detail::check(port.text(), port.place)), place_(port.place) {}

    Iterator begin() {
        advance();
        return {this};
    }
    End end() const { return {}; }

private:
    void advance() {
        Attempt<Stamp> stamp = detail::receive(me_, Port(port_, place_), current_.data, 0);
        ended_ = stamp.ended;
        if (stamp) current_.t = stamp->t, current_.next = stamp->next;
    }

    titin_instance *me_;
    std::string port_;
    Place place_;
    Message<T> current_{};
    bool ended_ = false;
};

}  // namespace titin

#endif
