package titin;

/** A phase of the submodel execution loop. */
public enum Operator {
    /** Receives the initial state, once in each pass. */
    INIT,
    /** Sends, once in each step. */
    OBSERVE,
    /** Receives, once in each step. */
    SOLVE,
    /** Sends the final state, once in each pass. */
    FINAL
}
