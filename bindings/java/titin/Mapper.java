package titin;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * A mapper. Each round takes one message from every input and slot, and sends what {@link #map} returns. It
 * ends when an input does; an optional input that has no first message is left out.
 */
public abstract class Mapper extends Model {
    private boolean isFirstRound;

    /** Call {@link #run} on it. */
    protected Mapper() {}

    /**
     * Gives the data to send, by output.
     *
     * @param values the data by input; for an input with slots, a list in their order
     * @param t the latest of the messages' timestamps, which the outputs get
     */
    protected abstract Map<String, ?> map(Map<String, Object> values, double t) throws Exception;

    @Override
    final void loop(Map<?, ?> resumed) throws Exception {
        List<Port> ports = new ArrayList<>(me().inputs());
        isFirstRound = resumed == null;
        if (resumed != null) {
            ports.removeIf(port -> !((List<?>) resumed.get("inputs")).contains(port.name()));
            isFirstRound = (Boolean) resumed.get("first");
        }
        while (me().nextPass()) {
            offer(Map.of("inputs", ports.stream().map(Port::name).toList(), "first", isFirstRound));
            if (!round(ports)) {
                return;
            }
            isFirstRound = false;
        }
    }

    /** Gives whether every input had a message. */
    private boolean round(List<Port> ports) throws Exception {
        Map<String, Object> values = new LinkedHashMap<>();
        double t = Double.NEGATIVE_INFINITY;
        for (Port port : List.copyOf(ports)) {
            Input input = me().input(port.name());
            int slots = input.slots();
            List<Object> items = new ArrayList<>();
            for (int slot = 1; slot <= Math.max(slots, 1); slot++) {
                Message message = (slots == 0 ? input : input.slot(slot)).receive();
                if (message != null) {
                    items.add(message.data());
                    values.put(port.name(), slots == 0 ? message.data() : items);
                    t = Math.max(t, message.t());
                } else if (isFirstRound && port.isOptional() && slots == 0) {
                    ports.remove(port);
                } else {
                    if (!values.isEmpty()) {
                        me().warn("`" + port.name() + "` ended first, so the last round's other messages are lost");
                    }
                    return false;
                }
            }
        }
        if (values.isEmpty()) {
            return false;
        }
        for (Map.Entry<String, ?> output : map(values, t).entrySet()) {
            me().send(output.getKey(), output.getValue(), t);
        }
        return true;
    }
}
