package titin;

import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.OptionalDouble;

/** An input, or one of its slots. Iterating over it gives each message until the sender ends. */
public final class Input implements Iterable<Message> {
    private final Instance me;
    private final String name;
    private final long position;
    private final int slot;

    Input(Instance me, String name, long position, int slot) {
        this.me = me;
        this.name = name;
        this.position = position;
        this.slot = slot;
    }

    /** The number of its slots, or 0 if it has none. */
    public int slots() {
        return ((Long) me.connection.call(Native::slots, true, position, 0)).intValue();
    }

    /** One slot, counting from 1. */
    public Input slot(int number) {
        return new Input(me, name, position, Instance.checkSlot(name, number));
    }

    /** Waits for the next message. Gives {@code null} once the sender has ended and all are received. */
    public Message receive() {
        return take(true).message();
    }

    /** Takes a message if one is there. What it finds depends on scheduling. */
    public Received tryReceive() {
        return take(false);
    }

    private Received take(boolean waits) {
        Object found = me.connection.call(Native::receive, position, slot, waits);
        if (!(found instanceof List<?> parts)) {
            return new Received(null, (Boolean) found);
        }
        me.inputsRead.add(name);
        OptionalDouble next = parts.get(2) instanceof Double t ? OptionalDouble.of(t) : OptionalDouble.empty();
        return new Received(new Message(parts.get(0), (Double) parts.get(1), next), false);
    }

    @Override
    public Iterator<Message> iterator() {
        return new Iterator<>() {
            private Message ahead;

            @Override
            public boolean hasNext() {
                ahead = ahead == null ? receive() : ahead;
                return ahead != null;
            }

            @Override
            public Message next() {
                if (!hasNext()) {
                    throw new NoSuchElementException("the sender to `" + name + "` has ended");
                }
                Message message = ahead;
                ahead = null;
                return message;
            }
        };
    }
}
