package titin;

/**
 * What {@link Input#tryReceive} found.
 *
 * @param message the message, or {@code null} if there was none
 * @param ended whether the sender has ended, and every message has been received
 */
public record Received(Message message, boolean ended) {}
