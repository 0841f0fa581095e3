import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import titin.*;

/** One class on each base. The argument names which to run. */
public final class Based {
    /** Notes each operator and its time, as the Lua twin in the test does. */
    static final class Tracer extends Submodel implements Checkpointed {
        private List<Object> trace = new ArrayList<>();

        private void note(String operator) {
            trace.add(List.of(operator, me().time()));
        }

        @Override
        protected void init() {
            me().receive("start");
            note("init");
        }

        @Override
        protected void observe() {
            note("observe");
            me().send("tick", me().time());
        }

        @Override
        protected void solve() {
            note("solve");
            if (me().time() >= me().setting("stop_at")) {
                endPass();
            }
        }

        @Override
        protected void finish() {
            note("final");
            me().result("trace", trace);
        }

        @Override
        public Object save() {
            return trace;
        }

        @Override
        public void load(Object state) {
            trace = new ArrayList<>((List<?>) state);
        }
    }

    /** Reads only in `solve`, so messages that are left over start no second pass. */
    static final class Reader extends Submodel {
        private final List<Object> read = new ArrayList<>();

        @Override
        protected void solve() {
            read.add(me().receive("in").data());
            me().result("read", read);
        }
    }

    static final class Weigh extends Mapper {
        @Override
        protected Map<String, ?> map(Map<String, Object> values, double t) {
            double sum = 0;
            for (Object part : Data.as(values.get("parts"), List.class)) {
                sum = 10 * sum + Data.as(part, double.class);
            }
            return Map.of("out", List.of(sum * Data.as(values.get("factor"), double.class), values.size()));
        }
    }

    static final class Positive extends Filter {
        @Override
        protected List<Port> ports() {
            return List.of(Port.input("in", "f64"), Port.output("out", "f64"));
        }

        @Override
        protected Message filter(Message message) {
            double x = message.data(double.class);
            return x > 0 ? message.withData(Math.sqrt(x)) : null;
        }
    }

    public static void main(String[] arguments) {
        Map.of("tracer", new Tracer(), "reader", new Reader(), "weigh", new Weigh(), "positive", new Positive())
                .get(arguments[0]).run();
    }
}
