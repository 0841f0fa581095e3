import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.TreeMap;
import java.util.function.Supplier;
import titin.*;

/** Uses the API against a Lua peer. The first argument names what to do; the test checks the results. */
public final class Talk {
    public static void main(String[] arguments) {
        Instance.run(me -> Talk.class.getDeclaredMethod(arguments[0], Instance.class).invoke(null, me));
    }

    static String refusal(Runnable mistake) {
        try {
            mistake.run();
        } catch (RuntimeException refusal) {
            return refusal.getClass().getSimpleName() + ": " + refusal.getMessage();
        }
        return "accepted";
    }

    /** Reads each type as Java's own, and sends it back changed. */
    static void types(Instance me) {
        me.send("real", me.receive("real").data(double.class) * 2);
        me.send("whole", me.receive("whole").data(long.class) - 1);
        me.send("flag", !me.receive("flag").data(boolean.class));
        String text = me.receive("text").data(String.class);
        me.result("code_points", text.codePoints().toArray());
        me.send("text", text + "\0\uD83D\uDE00");
        byte[] bytes = me.receive("bytes").data(byte[].class);
        me.send("bytes", new byte[] {bytes[1], bytes[0], -1});

        double[][] matrix = me.receive("doubles").data(double[][].class);
        me.result("row", matrix[1]);
        matrix[0][2] = -1;
        me.send("doubles", matrix);
        matrix[0][2] = -2;
        me.send("floats", new float[] {me.receive("floats").data(float[].class)[1], 0.25f});
        NdArray cube = me.receive("longs").data(NdArray.class);
        me.result("corner", cube.as(long[][][].class)[1][2][0]);
        me.send("longs", NdArray.of(cube.longs(), 4, 3));
        me.send("ints", me.receive("ints").data(int[][].class));

        Map<?, ?> nested = me.receive("nested").data(Map.class);
        List<?> items = Data.as(nested.get("items"), List.class);
        me.send("nested", Map.of("clé🙂", List.of(Data.as(items.get(0), int.class) + 1, 0.5f, items.get(1)),
                "names", new String[] {"a", "b"}, "grid", new int[][] {{1, 2}}));
        me.result("null", Arrays.asList(null, new double[0][3]));
    }

    static void echo(Instance me) {
        for (Message message : me.input("in")) {
            me.output("out").send(message);
        }
    }

    static void times(Instance me) {
        Message first = me.receive("in");
        Message second = me.receive("in");
        me.result("seen", List.of(first.t(), first.next().orElse(-1), second.t(), second.next().orElse(-1), me.time()));
        me.send("out", 1.0);
        me.send("out", 2.0, 10);
        me.output("out").send(new Message(3.0, 11, OptionalDouble.of(12)));
        me.result("ended", me.receive("in") == null && me.receive("in") == null);
    }

    static void slots(Instance me) {
        Input in = me.input("in");
        Output out = me.output("out");
        for (int slot = 1; slot <= in.slots(); slot++) {
            out.slot(out.slots() + 1 - slot).send(in.slot(slot).receive().data());
        }
        out.send(100);
        me.result("refusals", List.of(refusal(in::receive), refusal(() -> in.slot(0)),
                refusal(() -> out.slot(4).send(1))));
    }

    static void polling(Instance me) {
        Input in = me.input("in");
        me.result("at_first", in.tryReceive().equals(new Received(null, false)));
        int sent = 0;
        while (me.output("bulk").trySend(new Message(new double[1000], 0))) {
            sent++;
        }
        me.result("filled", sent > 0);
        me.send("go", sent);
        List<Object> got = new ArrayList<>();
        for (Received found = in.tryReceive(); !found.ended(); found = in.tryReceive()) {
            if (found.message() != null) {
                got.add(found.message().data());
            }
        }
        me.result("all_arrived", got.equals(List.of((long) sent)));
    }

    static void facts(Instance me) throws Exception {
        me.result("who", List.of(me.name(), me.index(), me.rank(), me.threads()));
        me.result("names", me.settings());
        me.result("times", List.of(me.setting("wait"), me.setting("wait", "h"), me.setting("wait", String.class)));
        me.result("others", List.of(me.setting("n", int.class), me.setting("on_", boolean.class),
                me.setting("depths", "cm", double[].class), me.setting("table", Map.class)));
        TimeScale scale = me.timeScale();
        me.result("scale", List.of(scale.dt(), scale.duration(), scale.steps()));
        me.result("files", List.of(Files.readString(me.setting("mesh", Path.class)),
                Files.readString(me.inputFile("mesh.txt")), Files.readString(me.inputFolder().resolve("mesh.txt"))));
        Files.writeString(me.outputFolder().resolve("out.txt"), "written");
        me.result("port", me.outputs().equals(List.of(
                Port.output("depth", "f64").unit("m").operator(Operator.OBSERVE).optional())) && me.inputs().isEmpty());
        me.statistic("rounds", 3);
        me.log("a line 🙂");
        me.warn("mind the gap");
        System.out.println("printed");
        double[] x = {0, 1};
        me.plot("profile", Plot.line(x, new double[] {2, 3}).labels("depth", "heat"));
        me.plot("dots", Plot.scatter(x, x));
        me.plot("field", Plot.heatMap(x, x, new double[][] {{1, 2}, {3, 4}}));
        Supplier<Object> never = () -> {
            throw new AssertionError("no checkpoint is due");
        };
        me.result("checkpoints", List.of(me.restore().isPresent(), me.checkpointDue()));
        me.offer(never);
    }

    static void random(Instance me) {
        RandomStream third = me.random().substream(3);
        List<Object> draws = new ArrayList<>(List.of(me.random().nextDouble()));
        Arrays.stream(me.random().nextDoubles(3)).forEach(draws::add);
        draws.addAll(List.of(1 + me.random().nextInt(1000), third.nextDouble(), third.nextDouble()));
        me.result("draws", draws);
    }

    static void mistakes(Instance me) {
        List<Object> loop = new ArrayList<>();
        loop.add(loop);
        Message half = new Message(2.5, 0);
        Map<String, Runnable> mistakes = new TreeMap<>();
        mistakes.put("did you mean `out`?", () -> me.send("ot", 1.0));
        mistakes.put("no input", () -> me.receive("out"));
        mistakes.put("`out` carries f64, not the text", () -> me.send("out", "one"));
        mistakes.put("has the time NaN", () -> me.send("out", 1.0, Double.NaN));
        mistakes.put("cannot carry a java.lang.Object", () -> me.send("out", new Object()));
        mistakes.put("cannot carry a short[]", () -> me.send("out", new short[1]));
        mistakes.put("one has 2 elements and another 1", () -> me.result("x", new double[][] {{1, 2}, {3}}));
        mistakes.put("another is null", () -> me.result("x", new double[2][]));
        mistakes.put("3 elements do not fill the shape [2, 2]", () -> NdArray.of(new int[3], 2, 2));
        mistakes.put("no array has the shape [-1, -1]", () -> NdArray.of(new int[1], -1, -1));
        mistakes.put("no array has the shape [65536, 65536]", () -> NdArray.of(new int[0], 65536, 65536));
        mistakes.put("does this one contain itself?", () -> me.result("x", loop));
        mistakes.put("keys must be strings, not the number 1", () -> me.result("x", Map.of(1, 2)));
        mistakes.put("half of a surrogate pair at index 1", () -> me.result("x", "a\uD83D"));
        mistakes.put("not null", () -> me.result(null, 1));
        mistakes.put("expected long, not the number 2.5", () -> half.data(long.class));
        mistakes.put("expected int, not the number 4294967296", () -> Data.as(1L << 32, int.class));
        mistakes.put("expected double[], not an array of double with the shape [1, 1]",
                () -> Data.as(NdArray.of(new double[1], 1, 1), double[].class));
        mistakes.put("did you mean `rate`?", () -> me.setting("rat"));
        mistakes.put("the setting `rate`", () -> me.setting("rate", "kg"));
        mistakes.put("`dt`", me::timeScale);
        mistakes.put("TitinException: ", () -> me.plot("p", Plot.line(new double[1], new double[2])));
        mistakes.put("connected already", Instance::connect);
        Map<String, Object> refusals = new TreeMap<>();
        mistakes.forEach((expected, mistake) -> refusals.put(expected, refusal(mistake)));
        me.result("refusals", refusals);
        me.send("out", 7);
    }

    static void interrupt(Instance me) throws Exception {
        Thread main = Thread.currentThread();
        new Thread(main::interrupt).start();
        me.result("wait", refusal(() -> me.receive("in")));
        me.result("flag", Thread.interrupted());
        me.send("out", 1);
        me.result("then", me.receive("in").data());
        main.interrupt();
    }

    static void threads(Instance me) throws Exception {
        List<Thread> senders = new ArrayList<>();
        for (int k = 0; k < 4; k++) {
            senders.add(new Thread(() -> {
                for (int i = 1; i <= 500; i++) {
                    me.send("out", i);
                }
            }));
            senders.get(k).start();
        }
        for (Thread sender : senders) {
            sender.join();
        }
        Output out = me.output("out");
        me.close();
        System.out.println(refusal(() -> out.send(1)) + "; " + refusal(me.random()::nextDouble));
    }
}
