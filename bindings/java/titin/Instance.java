package titin;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

/**
 * This process as an instance of a coupling.
 *
 * <pre>{@code
 * Instance.run(me -> {
 *     for (Message message : me.input("in")) {
 *         me.send("out", 2 * message.data(double.class), message.t());
 *     }
 * });
 * }</pre>
 *
 * <p>Threads may share it, and take turns: while one waits in a call, so do the others' calls.
 */
public final class Instance implements AutoCloseable {
    /** What a program does between connecting and closing. */
    @FunctionalInterface
    public interface Body {
        /** Does the instance's work. */
        void run(Instance me) throws Exception;
    }

    /** The execution loop's clock, and the start of its next step if there is one. */
    record Step(double t, Double next) {}

    final Connection connection = new Connection();
    /** The inputs that have given a message since the execution loop last cleared this. */
    final Set<String> inputsRead = ConcurrentHashMap.newKeySet();
    volatile Step step;

    private final String name;
    private final int index;
    private final int rank;
    private final int threads;
    private final List<Port> inputs;
    private final List<Port> outputs;
    private final List<String> settings;
    private final Map<String, Input> foundInputs = new ConcurrentHashMap<>();
    private final Map<String, Output> foundOutputs = new ConcurrentHashMap<>();
    private final RandomStream random = new RandomStream(connection, null);

    private Instance(Port[] ports) {
        List<Object> declared = new ArrayList<>();
        for (Port port : ports) {
            declared.add(port.fields());
        }
        List<?> facts = (List<?>) connection.call(Native::connect, declared.toArray());
        name = (String) facts.get(0);
        index = Data.as(facts.get(1), int.class);
        rank = Data.as(facts.get(2), int.class);
        threads = Data.as(facts.get(3), int.class);
        inputs = ports(true, facts.get(4));
        outputs = ports(false, facts.get(5));
        settings = ((List<?>) facts.get(6)).stream().map(String.class::cast).toList();
    }

    private static List<Port> ports(boolean areInputs, Object specs) {
        return ((List<?>) specs).stream().map(spec -> Port.fromFields(areInputs, (List<?>) spec)).toList();
    }

    /**
     * Joins the run that started this process. Once any port is declared here, the program's and the script's
     * must agree. Prefer {@link #run}: {@link #close} cannot know that an exception is on its way.
     */
    public static Instance connect(Port... ports) {
        Native.load();
        Instance me = new Instance(ports);
        Failure.watch(me);
        return me;
    }

    /**
     * Connects, calls {@code body}, and closes. If anything is thrown, it fails the run with that message, file
     * and line, and ends the JVM with the status 1.
     */
    public static void run(Body body, Port... ports) {
        Instance me = null;
        try {
            me = connect(ports);
            body.run(me);
            me.close();
        } catch (Throwable cause) {
            Failure.exit(me, cause);
        }
    }

    /** Ends the outputs, and waits until all that was sent has been delivered. A second call does nothing. */
    @Override
    public void close() {
        connection.end(Native::finish);
    }

    /** Fails the run with this cause, and closes. The program should then exit. */
    public void fail(Throwable cause) {
        Failure.report(this, cause);
    }

    /** Its name in the coupling, such as {@code cell[3]}. */
    public String name() {
        return name;
    }

    /** Its position in its set, from 1; or 0 outside a set. */
    public int index() {
        return index;
    }

    /** Its MPI rank, which is 0 without {@code ranks}. */
    public int rank() {
        return rank;
    }

    /** The script's {@code threads}, or 1. */
    public int threads() {
        return threads;
    }

    /** The timestamp of the last message, or the start of the pass; in a {@link Submodel}, that of the step. */
    public double time() {
        Step current = step;
        return current != null ? current.t() : (Double) connection.call(Native::time);
    }

    /** Its inputs, as the script declares them. */
    public List<Port> inputs() {
        return inputs;
    }

    /** Its outputs. */
    public List<Port> outputs() {
        return outputs;
    }

    /** Finds an input. */
    public Input input(String port) {
        return foundInputs.computeIfAbsent(port, key -> new Input(this, key, find(true, key), 0));
    }

    /** Finds an output. */
    public Output output(String port) {
        return foundOutputs.computeIfAbsent(port, key -> new Output(this, key, find(false, key), 0));
    }

    private long find(boolean isInput, String port) {
        return (Long) connection.call(Native::find, isInput, port);
    }

    static int checkSlot(String port, int number) {
        if (number < 1) {
            throw new TitinException("slots count from 1, so `" + port + "` has no slot " + number);
        }
        return number;
    }

    /** Short for {@link Output#send(Object)}. */
    public void send(String port, Object data) {
        output(port).send(data);
    }

    /** Short for {@link Output#send(Object, double)}. */
    public void send(String port, Object data, double t) {
        output(port).send(data, t);
    }

    /** Short for {@link Input#receive}. */
    public Message receive(String port) {
        return input(port).receive();
    }

    /**
     * The restart loop of a micro model: waits until each input that starts a pass has a message, and gives
     * false once one has ended. Without such inputs it gives true once.
     */
    public boolean nextPass() {
        return (Boolean) connection.call(Native::nextPass);
    }

    /** The names of its settings. */
    public List<String> settings() {
        return settings;
    }

    /** A setting that is a number. A quantity such as {@code "30 min"} is given in SI units. */
    public double setting(String setting) {
        return setting(setting, null, double.class);
    }

    /** A setting that is a number, in this unit. */
    public double setting(String setting, String unit) {
        return setting(setting, unit, double.class);
    }

    /** A setting as a {@code Path} that this process can open, or as any type that {@link Data#as} gives. */
    public <T> T setting(String setting, Class<T> type) {
        return setting(setting, null, type);
    }

    /** A setting as {@code type}, with its quantities in this unit. */
    public <T> T setting(String setting, String unit, Class<T> type) {
        String kind = switch (type.getSimpleName()) {
            case "double", "Double" -> "f64";
            case "long", "Long", "int", "Integer" -> "i64";
            case "boolean", "Boolean" -> "bool";
            case "String" -> "string";
            case "Path" -> "path";
            default -> type == NdArray.class || NdArray.innermost(type) == double.class ? "f64[]" : "any";
        };
        Object value = connection.call(Native::setting, setting, unit, kind);
        try {
            return Data.as(type == Path.class ? path(value) : value, type);
        } catch (TitinException misfit) {
            throw new TitinException("the setting `" + setting + "`: " + misfit.getMessage());
        }
    }

    /** The settings {@code dt} and {@code T}, with the number of steps that they make. */
    public TimeScale timeScale() {
        List<?> scale = (List<?>) connection.call(Native::timeScale);
        return new TimeScale((Double) scale.get(0), (Double) scale.get(1), (Long) scale.get(2));
    }

    /** Its random stream, which depends only on the run's seed and the instance's name. */
    public RandomStream random() {
        return random;
    }

    /** Sets {@code results.INSTANCE.NAME}. */
    public void result(String result, Object value) {
        connection.call(Native::report, "result", result, value);
    }

    /** Sets {@code statistics.INSTANCE.NAME}, for what may vary between runs. */
    public void statistic(String statistic, Object value) {
        connection.call(Native::report, "statistic", statistic, value);
    }

    /** Adds a plot to the report. */
    public void plot(String title, Plot plot) {
        connection.call(Native::report, "plot", title, plot.fields);
    }

    /** Adds a line to its log. */
    public void log(String text) {
        connection.call(Native::report, "log", printable(text));
    }

    /** Tells the user, on the terminal and in {@code result.json}, of something that is not an error. */
    public void warn(String text) {
        connection.call(Native::report, "warning", printable(text));
    }

    /** Replaces half of a surrogate pair, which is no reason to lose a remark. */
    static String printable(String text) {
        return new String(String.valueOf(text).getBytes(UTF_8), UTF_8);
    }

    /** The script's folder; on a host that lacks it, one with copies of the instance's {@code files}. */
    public Path inputFolder() {
        return path(connection.call(Native::path, true));
    }

    /** The folder for its output files, in which the program was started. */
    public Path outputFolder() {
        return path(connection.call(Native::path, false));
    }

    /** Where this process can read the file that a script would call {@code file}. */
    public Path inputFile(String file) {
        return path(connection.call(Native::path, true, Objects.requireNonNull(file)));
    }

    private static Path path(Object text) {
        try {
            return Path.of((String) text);
        } catch (InvalidPathException refusal) {
            throw new TitinException("Java cannot name " + text + " in this locale; give the instance "
                    + "`env = { LC_ALL = \"C.UTF-8\" }`");
        }
    }

    /** The state that it offered, if the run is resumed from a checkpoint. Call it before any port is used. */
    public Optional<Object> restore() {
        return Optional.ofNullable(connection.call(Native::restore));
    }

    /** Whether the next {@link #offer} will be taken, for a program that must first flush its files. */
    public boolean checkpointDue() {
        return (Boolean) connection.call(Native::checkpointDue);
    }

    /** Offers its state at a point from which it could go on. It is asked for only if a checkpoint is due. */
    public void offer(Supplier<?> state) {
        if (checkpointDue()) {
            connection.call(Native::offer, Objects.requireNonNull(state.get(), "the offered state is null"));
        }
    }
}
