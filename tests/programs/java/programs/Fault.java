import java.util.List;
import titin.Instance;
import titin.Operator;
import titin.Port;

/** Ends in the way that its argument names. */
public final class Fault {
    public static void main(String[] arguments) throws Exception {
        switch (arguments[0]) {
            case "throws" -> Instance.run(me -> {
                me.send("out", 1.0, 2);
                List.of().get(3); // throws
            });
            case "misuses" -> Instance.run(me -> me.receive("inn")); // misuses
            case "interrupted" -> Instance.run(me -> {
                Thread.currentThread().interrupt();
                me.receive("in"); // interrupted
            });
            case "unclosed" -> {
                Instance.connect();
                throw new java.io.IOException("no mesh \uD83D"); // unclosed
            }
            case "fails" -> Instance.connect().fail(new IllegalStateException("diverged")); // fails
            case "exits" -> Instance.run(me -> System.exit(3));
            case "forgets" -> Instance.connect();
            case "closes" -> {
                try (Instance me = Instance.connect()) {
                    throw new ArithmeticException("too late for " + me.name());
                }
            }
            case "waits" -> Instance.run(me -> {
                me.send("out", -1.0);
                try {
                    me.receive("in");
                } catch (titin.StoppedException stopped) {
                    System.out.println("saw the stop");
                    throw stopped;
                }
            });
            default -> Instance.run(me -> me.send("out", 2.0),
                    Port.input("in", "f64").operator(Operator.SOLVE).optional(),
                    Port.output("out", arguments[0]).unit("m"));
        }
    }
}
