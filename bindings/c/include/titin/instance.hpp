// This process as an instance of a coupling. titin.h says more of each call.
#ifndef TITIN_INSTANCE_HPP
#define TITIN_INSTANCE_HPP

#include <exception>
#include <filesystem>
#include <functional>

#include "message.hpp"
#include "value.hpp"

namespace titin {

// What a program may say as it connects.
struct Options {
    // Once any port is declared, the program's and the script's must agree.
    std::vector<PortSpec> inputs = {}, outputs = {};
    // Called about every 50 ms of any wait. If it gives false, the call that waits throws Stopped; if it
    // throws, so does that call.
    std::function<bool()> keep_waiting = {};
};

using TimeScale = titin_time_scale;

// A position in a random stream. It may be copied, or given to a thread.
struct Stream : titin_stream {
    double random() { return titin_stream_random(this); }
    std::uint64_t random_integer(std::uint64_t highest) { return titin_stream_integer(this, highest); }
};

class Instance {
public:
    // Joins the run that started this process.
    explicit Instance(const Options &options = {}, Place place = Place::here())
        : keep_waiting_(std::make_unique<std::function<bool()>>(options.keep_waiting)) {
        std::vector<titin_port> in = lend(options.inputs), out = lend(options.outputs);
        titin_options lent{in.data(), in.size(), out.data(), out.size(), nullptr, keep_waiting_.get()};
        if (options.keep_waiting) lent.keep_waiting = detail::call_back<bool, std::function<bool()>>;
        detail::check(titin_connect_with(&me_, &lent), place);
    }

    Instance(Instance &&other) noexcept
        : me_(std::exchange(other.me_, nullptr)), keep_waiting_(std::move(other.keep_waiting_)) {}

    // Finishes; or if an exception is unwinding the stack, fails the run.
    ~Instance() {
        if (!me_) return;
        if (std::uncaught_exceptions() <= exceptions_) {
            titin_finish(me_);
        } else if (auto cause = detail::last_thrown.lock()) {
            fail(cause->status, cause->message.c_str(), cause->place);
        } else {
            fail(TITIN_ERROR, "a C++ exception destroyed the instance; titin::run would give its message", {});
        }
    }

    // The same as the destructor, but it can throw.
    void finish(Place place = Place::here()) {
        detail::check(titin_finish(std::exchange(me_, nullptr)), place);
    }

    // Fails the run. The process should then exit.
    void fail(Name message) { fail(TITIN_ERROR, message.text, message.place); }
    void fail(const Error &error) { fail(error.status(), error.what(), error.place()); }

    std::string name() const { return detail::check(titin_name(me_)); }
    // Its position in its set, from 1; or 0.
    std::size_t index() const { return titin_index(me_); }
    std::size_t rank() const { return titin_rank(me_); }
    std::size_t threads() const { return titin_threads(me_); }
    double time() const { return titin_time(me_); }

    std::vector<PortSpec> inputs() const { return list(titin_inputs); }
    std::vector<PortSpec> outputs() const { return list(titin_outputs); }
    std::size_t input_slots(Name port) const { return ask<std::size_t>(titin_input_slots, port); }
    std::size_t output_slots(Name port) const { return ask<std::size_t>(titin_output_slots, port); }

    // `stamp` is a time, or {time, next}.
    template <class T>
    void send(Port port, const T &data, Stamp stamp) {
        detail::send(me_, port, data, stamp, 0);
    }

    // Sends if that needs no wait, and returns whether it did.
    template <class T>
    [[nodiscard]] bool try_send(Port port, const T &data, Stamp stamp) {
        return detail::send(me_, port, data, stamp, TITIN_NO_WAIT);
    }

    // Gives nothing once the sender has ended.
    template <class T = Value>
    std::optional<Message<T>> receive(Port port) {
        return detail::receive_new<T>(me_, port, 0);
    }

    template <class T = Value>
    Attempt<Message<T>> try_receive(Port port) { return detail::receive_new<T>(me_, port, TITIN_NO_WAIT); }

    // Resizes a container, or demands the shape of an array that cannot be resized.
    template <class T>
    [[nodiscard]] std::optional<Stamp> receive_into(Port port, T &&data) {
        return detail::receive(me_, port, data, 0);
    }

    template <class T = Value>
    Messages<T> messages(Port port) { return {me_, port}; }

    // Describes the next message, which stays to be received.
    std::optional<Header> probe(Port port) { return detail::probe(me_, port, 0); }
    Attempt<Header> try_probe(Port port) { return detail::probe(me_, port, TITIN_NO_WAIT); }

    // The restart loop of a micro model.
    bool next_pass(Place place = Place::here()) {
        return detail::check(titin_next_pass(me_), place) == TITIN_OK;
    }

    // A quantity is converted to `unit`, or to SI units. A std::filesystem::path is one that can be opened here.
    template <class T = double>
    T setting(Name key, const char *unit = nullptr) const {
        if constexpr (std::is_same_v<T, std::filesystem::path>) {
            return ask<const char *>(titin_setting_path, key);
        } else {
            titin_value *value = nullptr;
            detail::check(titin_setting(me_, key.text, unit, detail::Layout<T>::type, &value), key.place);
            return Value::adopt(value).as<T>(key.place);
        }
    }

    bool has_setting(Name key) const { return titin_has_setting(me_, key.text); }

    std::vector<std::string> settings() const {
        std::vector<std::string> names;
        while (const char *found = titin_setting_name(me_, names.size())) names.emplace_back(found);
        return names;
    }

    TimeScale time_scale(Place place = Place::here()) const {
        TimeScale scale;
        detail::check(titin_setting_time_scale(me_, &scale), place);
        return scale;
    }

    void result(Name key, const Value &value) { detail::check(titin_result_value(me_, key.text, value.get()), key.place); }
    void statistic(Name key, const Value &value) { detail::check(titin_statistic_value(me_, key.text, value.get()), key.place); }
    // A map, as for titin_plot_value.
    void plot(Name key, const Value &map) { detail::check(titin_plot_value(me_, key.text, map.get()), key.place); }
    void log(Name line) { detail::check(titin_log(me_, line.text), line.place); }
    void warn(Name line) { detail::check(titin_warn(me_, line.text), line.place); }

    double random() { return titin_random(me_); }
    std::uint64_t random_integer(std::uint64_t highest) { return titin_random_integer(me_, highest); }
    Stream substream(std::uint64_t n, Place place = Place::here()) {
        Stream stream{};
        detail::check(titin_substream(me_, n, &stream), place);
        return stream;
    }

    std::filesystem::path input_folder() const { return detail::check(titin_input_folder(me_)); }
    std::filesystem::path output_folder() const { return detail::check(titin_output_folder(me_)); }
    std::filesystem::path input_file(Name file) const { return detail::check(titin_input_file(me_, file.text), file.place); }

    // Fills `state` with what was offered, if the run is resumed; and returns whether it did.
    template <class T>
    bool restore(T &&state, Place place = Place::here()) {
        using State = std::remove_reference_t<T>;
        if constexpr (detail::is_data<State>) {
            titin_value *saved = nullptr;
            if (detail::check(titin_restore_value(me_, &saved), place) != TITIN_OK) return false;
            Value::adopt(saved).read_into(state, place);
            return true;
        } else {
            static_assert(is_plain<State>, "state is data that can be sent, or a struct without pointers");
            return detail::check(titin_restore(me_, &state, sizeof state), place) == TITIN_OK;
        }
    }

    bool checkpoint_due(Place place = Place::here()) {
        bool due = false;
        detail::check(titin_checkpoint_due(me_, &due), place);
        return due;
    }

    // `state` is anything that can be sent; a struct without pointers; or a function that gives a Value, and
    // is called only if a checkpoint is due.
    template <class T>
    void offer(const T &state, Place place = Place::here()) {
        if constexpr (detail::is_data<T>) {
            auto use = [&](const void *start, std::size_t dimensions, const std::size_t *shape, int flags) {
                return titin_offer_data(me_, detail::Layout<T>::type, start, dimensions, shape, flags);
            };
            detail::check(detail::Layout<T>::lend(state, use), place);
        } else if constexpr (std::is_invocable_v<const T &>) {
            auto make = [&] { return Value(state()).release(); };
            detail::check(titin_offer_with(me_, detail::call_back<titin_value *, decltype(make)>, &make), place);
        } else {
            static_assert(is_plain<T>, "state is data that can be sent, a struct without pointers, or a function");
            detail::check(titin_offer(me_, &state, sizeof state), place);
        }
    }

    // For calls to titin.h. It is null once the instance has finished or failed.
    titin_instance *get() const noexcept { return me_; }

private:
    template <class T>
    static constexpr bool is_plain = std::is_class_v<T> && std::is_trivially_copyable_v<T>;

    void fail(titin_status status, const char *message, Place place) noexcept {
        // With no message the cause is the last error, which the library knows is not this instance's fault.
        if (status == TITIN_STOPPED) message = nullptr;
        titin_fail(std::exchange(me_, nullptr), message, place.file, place.line);
    }

    template <class T>
    T ask(titin_status (*function)(titin_instance *, const char *, T *), Name key) const {
        T answer{};
        detail::check(function(me_, key.text, &answer), key.place);
        return answer;
    }

    static std::vector<titin_port> lend(const std::vector<PortSpec> &specs) {
        std::vector<titin_port> ports;
        for (const PortSpec &spec : specs) {
            const char *unit = spec.unit.empty() ? nullptr : spec.unit.c_str();
            ports.push_back({spec.name.c_str(), spec.type, unit, spec.used_by, spec.optional, spec.slotted});
        }
        return ports;
    }

    std::vector<PortSpec> list(const titin_port *(*function)(titin_instance *, std::size_t *)) const {
        std::size_t count = 0;
        std::vector<PortSpec> specs;
        for (const titin_port *port = detail::check(function(me_, &count)); specs.size() < count; ++port) {
            specs.push_back({port->name, port->type, port->unit ? port->unit : "", port->used_by, port->optional, port->slotted});
        }
        return specs;
    }

    titin_instance *me_ = nullptr;
    std::unique_ptr<std::function<bool()>> keep_waiting_;
    int exceptions_ = std::uncaught_exceptions();
};

// Connects, calls body(instance) and finishes. Any exception fails the run with its own message.
// Gives the status for `main` to return.
template <class Body>
int run(Body body, const Options &options = {}) {
    std::optional<Instance> me;
    try {
        body(me.emplace(options));
        if (me->get()) me->finish();
        return 0;
    } catch (const Error &error) {
        if (me && me->get()) me->fail(error);
    } catch (const std::exception &error) {
        if (me && me->get()) me->fail(Name(error.what(), {}));
    } catch (...) {
        if (me && me->get()) me->fail(Name("an exception that is no std::exception", {}));
    }
    return 1;
}

}  // namespace titin

#endif
