package titin;

/** A {@link Submodel}, {@link Mapper} or {@link Filter} whose state goes into checkpoints. */
public interface Checkpointed {
    /** Gives all that must outlast this process, as data that a port could carry. Flush files here too. */
    Object save();

    /** Takes back what {@link #save} gave, in the form in which it would be received. */
    void load(Object state);
}
