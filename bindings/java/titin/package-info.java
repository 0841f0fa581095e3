/**
 * A Java program as an instance of a Titin coupling.
 *
 * <p>Keep your own main loop with {@link titin.Instance#run}, or extend {@link titin.Submodel},
 * {@link titin.Mapper} or {@link titin.Filter}.
 */
package titin;
