package titin;

import java.util.Map;

/** An instance with one input and one output, which changes or drops each message between two others. */
public abstract class Filter extends Model {
    /** Call {@link #run} on it. */
    protected Filter() {}

    /** Gives the message to send on, such as {@code message.withData(x)}; or {@code null} to drop it. */
    protected abstract Message filter(Message message) throws Exception;

    @Override
    final void loop(Map<?, ?> resumed) throws Exception {
        Instance me = me();
        if (me.inputs().size() != 1 || me.outputs().size() != 1) {
            throw new TitinException("a filter has one input and one output, but `" + me.name() + "` has "
                    + me.inputs().size() + " and " + me.outputs().size());
        }
        Input input = me.input(me.inputs().get(0).name());
        Output output = me.output(me.outputs().get(0).name());
        while (me.nextPass()) {
            offer(Map.of());
            Message message = input.receive();
            if (message == null) {
                return;
            }
            Message filtered = filter(message);
            if (filtered != null) {
                output.send(filtered);
            }
        }
    }
}
