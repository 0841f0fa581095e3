package titin;

/** The run is ending for a cause outside this instance. Let it escape. */
public final class StoppedException extends TitinException {
    private static final long serialVersionUID = 1L;

    StoppedException(String message) {
        super(message);
    }
}
