package titin;

/** A mistake, such as an unknown port or data of the wrong type. The run fails only if it escapes. */
public class TitinException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    TitinException(String message) {
        super(message);
    }
}
