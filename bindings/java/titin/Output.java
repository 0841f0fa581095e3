package titin;

/**
 * An output, or one of its slots. Without a slot, a message goes to every receiver.
 *
 * <p>Data is a number, a boolean, a string, {@code byte[]}, an {@link NdArray}, a rectangular array of
 * {@code double}, {@code float}, {@code long} or {@code int} of any rank, or a list or a map of those. It is
 * copied, so it may be changed once it is sent.
 */
public final class Output {
    private final Instance me;
    private final String name;
    private final long position;
    private final int slot;

    Output(Instance me, String name, long position, int slot) {
        this.me = me;
        this.name = name;
        this.position = position;
        this.slot = slot;
    }

    /** The number of its slots, or 0 if it has none. */
    public int slots() {
        return ((Long) me.connection.call(Native::slots, false, position, 0)).intValue();
    }

    /** One slot, counting from 1. */
    public Output slot(int number) {
        return new Output(me, name, position, Instance.checkSlot(name, number));
    }

    /** Sends at {@link Instance#time}. It waits only while a conduit holds its whole budget. */
    public void send(Object data) {
        if (data instanceof Message message) {
            send(message);
            return;
        }
        Instance.Step step = me.step;
        put(true, data, step == null ? null : step.t(), step == null ? null : step.next());
    }

    /** Sends with the timestamp {@code t}, in seconds. */
    public void send(Object data, double t) {
        Instance.Step step = me.step;
        put(true, data, t, step != null && step.t() == t ? step.next() : null);
    }

    /** Sends a message with both of its timestamps. */
    public void send(Message message) {
        put(true, message);
    }

    /** Sends if that needs no wait, and returns whether it did. That depends on scheduling. */
    public boolean trySend(Message message) {
        return put(false, message);
    }

    private boolean put(boolean waits, Message message) {
        Double next = message.next().isPresent() ? message.next().getAsDouble() : null;
        return put(waits, message.data(), message.t(), next);
    }

    private boolean put(boolean waits, Object data, Double t, Double next) {
        return (Boolean) me.connection.call(Native::send, position, slot, waits, data, t, next);
    }
}
