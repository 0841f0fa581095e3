package titin;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;

/** The native library. Each method takes a {@link Tape} of arguments, and gives one with the reply. */
final class Native {
    private static final String LIBRARY = "libtitin_java.so";
    private static boolean loaded;

    private Native() {}

    static synchronized void load() {
        if (loaded) {
            return;
        }
        String machine = System.getProperty("os.arch").replace("amd64", "x86_64");
        try (InputStream library = Native.class.getResourceAsStream("linux-" + machine + "/" + LIBRARY)) {
            if (library == null || !System.getProperty("os.name").equals("Linux")) {
                throw new TitinException("this jar has no native library for " + System.getProperty("os.name")
                        + " on " + machine + "; run bindings/java/build on such a machine");
            }
            loadCopy(library);
        } catch (IOException | UnsatisfiedLinkError cause) {
            throw new TitinException("cannot load Titin's native library from "
                    + System.getProperty("java.io.tmpdir") + ": " + cause
                    + "; name a folder that may hold programs with -Djava.io.tmpdir");
        }
        loaded = true;
    }

    private static void loadCopy(InputStream library) throws IOException {
        // Only its owner can enter the folder, so nobody can swap the file before it is loaded.
        Path folder = Files.createTempDirectory("titin-").toAbsolutePath();
        Path copy = folder.resolve(LIBRARY);
        try {
            Files.copy(library, copy);
            System.load(copy.toString());
        } finally {
            // On NFS a loaded file keeps its folder in being, which is no reason to fail.
            copy.toFile().delete();
            folder.toFile().delete();
        }
    }

    static native Object[] connect(Object[] arguments);
    static native Object[] finish(Object[] arguments);
    static native Object[] fail(Object[] arguments);
    static native Object[] time(Object[] arguments);
    static native Object[] slots(Object[] arguments);
    static native Object[] find(Object[] arguments);
    static native Object[] send(Object[] arguments);
    static native Object[] receive(Object[] arguments);
    static native Object[] nextPass(Object[] arguments);
    static native Object[] setting(Object[] arguments);
    static native Object[] timeScale(Object[] arguments);
    static native Object[] uniform(Object[] arguments);
    static native Object[] integer(Object[] arguments);
    static native Object[] substream(Object[] arguments);
    static native Object[] report(Object[] arguments);
    static native Object[] path(Object[] arguments);
    static native Object[] restore(Object[] arguments);
    static native Object[] checkpointDue(Object[] arguments);
    static native Object[] offer(Object[] arguments);
}
