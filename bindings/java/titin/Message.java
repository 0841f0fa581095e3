package titin;

import java.util.OptionalDouble;

/**
 * Data, and the simulation time at which it holds.
 *
 * @param data when received: {@code null}, a {@code Boolean}, {@code Long}, {@code Double}, {@code String},
 *     {@code byte[]} or {@link NdArray}, or a {@code List} or {@code Map} of those
 * @param t the time, in seconds
 * @param next when the sender will send again, if it knows
 */
public record Message(Object data, double t, OptionalDouble next) {
    /** A message that does not say when the next one comes. */
    public Message(Object data, double t) {
        this(data, t, OptionalDouble.empty());
    }

    /** The data as a type such as {@code double.class} or {@code double[][].class}; see {@link Data#as}. */
    public <T> T data(Class<T> type) {
        return Data.as(data, type);
    }

    /** Other data with the same timestamps. */
    public Message withData(Object other) {
        return new Message(other, t, next);
    }
}
