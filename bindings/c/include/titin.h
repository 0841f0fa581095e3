// Titin for C. cbindgen writes this file from bindings/c/src; edit those.
//
// Text is UTF-8 and ends with a NUL. Times are in seconds. Slots count from 1, and a port's name may
// end in one, as in "news[2]". Arrays are row-major. One thread at a time may use an instance.

#ifndef TITIN_H
#define TITIN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// This process as an instance of a coupling.
typedef struct titin_instance titin_instance;

// Data of any type, with nested lists and maps. A `const titin_value *` is always borrowed.
typedef struct titin_value titin_value;

// Gives the status of `call`, unless that is an error: then the run fails at this line, and the
// process exits.
#define TITIN_CHECK(me, call) titin_check((me), (call), __FILE__, __LINE__)

// Fails the run at this line, and frees the instance.
#define TITIN_FAIL(me, message) titin_fail((me), (message), __FILE__, __LINE__)

// A flag: give `TITIN_NOT_READY` rather than wait. What happens then depends on scheduling.
#define TITIN_NO_WAIT 1

// A flag: in the program's memory the first index varies fastest. Shapes read the same either way.
#define TITIN_COLUMN_MAJOR 2

// The most dimensions that an array may have.
#define TITIN_MAX_RANK 32

// The operator that receives the initial state. A message on such an input starts a pass.
#define TITIN_INIT 1

// The operator that sends in each step.
#define TITIN_OBSERVE 2

// The operator that receives in each step.
#define TITIN_SOLVE 3

// The operator that sends the final state.
#define TITIN_FINAL 4

// How a call ended. Errors are below 0: each is logged, and `titin_error_message` explains it.
typedef int titin_status;

// The type of a port or a value, or of data in the program's memory.
typedef int titin_type;

// A port. Only the name is needed; leave the rest 0.
typedef struct titin_port {
    // Its name.
    const char *name;
    // What it carries.
    titin_type type;
    // The unit of its numbers, or NULL.
    const char *unit;
    // The operator that uses it, from `TITIN_INIT` to `TITIN_FINAL`; or 0.
    int used_by;
    // Whether it may stay uncoupled.
    bool optional;
    // Whether each conduit takes a slot.
    bool slotted;
} titin_port;

// What a program may say as it connects. Zeros say nothing.
typedef struct titin_options {
    // Its inputs. Once any port is declared, the program's and the script's must agree.
    const struct titin_port *inputs;
    // Their number.
    size_t input_count;
    // Its outputs.
    const struct titin_port *outputs;
    // Their number.
    size_t output_count;
    // Called about every 50 ms of any wait, on the waiting thread. If it gives false, the call
    // that waits gives `TITIN_STOPPED`, having sent or received nothing.
    bool (*keep_waiting)(void *context);
    // For `keep_waiting`.
    void *context;
} titin_options;

// All about a message but its data.
typedef struct titin_message {
    // When it holds.
    double t;
    // When the sender will send again, if `has_next`.
    double next;
    // Whether the sender said so.
    bool has_next;
    // The type of its data.
    titin_type type;
    // The number of elements, bytes or items; 1 for a number or a bool.
    size_t count;
    // The number of dimensions: 0 for a number, a bool or nil; 1 for a string, bytes, a list or a map.
    size_t rank;
    // The length of each of the first `rank` dimensions.
    size_t shape[TITIN_MAX_RANK];
} titin_message;

// The settings `dt` and `T`.
typedef struct titin_time_scale {
    // The time step.
    double dt;
    // The simulated time of one pass.
    double duration;
    // The fewest steps that cover it. Round-off adds none. For an endless pass, `INT64_MAX`.
    int64_t steps;
} titin_time_scale;

// A position in a random stream. It is plain data, so it may be copied, saved or given to a thread.
typedef struct titin_stream {
    // The six integers of MRG32k3a.
    uint32_t state[6];
} titin_stream;

// The call did what it was asked.
#define TITIN_OK 0

// The sender has ended, and every message has been received; or there is no further pass.
#define TITIN_ENDED 1

// The call would have had to wait; or there is nothing to restore.
#define TITIN_NOT_READY 2

// A mistake that has no code of its own, such as an unknown port or setting.
#define TITIN_ERROR -1

// The run is stopping, for a cause elsewhere. Clean up and exit. This alone is not logged.
#define TITIN_STOPPED -2

// The data is not of the type that was asked for. A message stays to be received.
#define TITIN_WRONG_TYPE -3

// The data does not fit the buffer. A message stays to be received.
#define TITIN_TOO_SMALL -4

// A NULL, text that is not UTF-8, or an impossible type, flag or shape.
#define TITIN_BAD_ARGUMENT -5

// A fault in Titin itself.
#define TITIN_INTERNAL -6

// A port of any type. As data, a `titin_value`; as a buffer, a `titin_value *` that gets a new one.
#define TITIN_ANY 0

// A `double`.
#define TITIN_F64 1

// An `int64_t`.
#define TITIN_I64 2

// A `bool`.
#define TITIN_BOOL 3

// UTF-8, with one dimension: its bytes. A buffer needs one more, for the NUL that is added.
#define TITIN_STRING 4

// Raw bytes, with one dimension.
#define TITIN_BYTES 5

// An array of `double`.
#define TITIN_F64_ARRAY 6

// An array of `float`.
#define TITIN_F32_ARRAY 7

// An array of `int64_t`.
#define TITIN_I64_ARRAY 8

// An array of `int32_t`.
#define TITIN_I32_ARRAY 9

// A `float` in memory, which travels as `TITIN_F64`.
#define TITIN_F32 10

// An `int32_t` in memory, which travels as `TITIN_I64`.
#define TITIN_I32 11

// A value that is nothing.
#define TITIN_NIL 12

// A value that holds others in order.
#define TITIN_LIST 13

// A value that holds others by name.
#define TITIN_MAP 14

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The message of this thread's last error, or "". It lasts until the next error.
const char *titin_error_message(void);

// Logs an error and makes it this thread's last, for a layer over this library. Gives `status`.
titin_status titin_raise(titin_status status, const char *message);

// The version of this library, such as "0.1.0".
const char *titin_version(void);

// Joins the run that started this process, and sets `*me`; after an error, to NULL.
// From then on, standard output is written line by line.
titin_status titin_connect(titin_instance **me);

// The same, with options.
titin_status titin_connect_with(titin_instance **me, const struct titin_options *options);

// Ends the outputs, waits until all that was sent has been delivered, and frees the instance.
// A program that exits without this fails the run.
titin_status titin_finish(titin_instance *me);

// Fails the run, and frees the instance. The process should then exit. With a NULL `message`, the
// cause is this thread's last error. `file` may be NULL.
titin_status titin_fail(titin_instance *me, const char *message, const char *file, int line);

// Gives `status`, unless it is an error: then it fails the run with this thread's last error, and exits
// with the status 1. `me` and `file` may be NULL. `TITIN_CHECK` fills in the place.
titin_status titin_check(titin_instance *me, titin_status status, const char *file, int line);

// Its name, such as "soil" or "cell[3]". Every string from an instance lasts as long as the instance.
const char *titin_name(titin_instance *me);

// Its position in its set, from 1; or 0 outside a set.
size_t titin_index(titin_instance *me);

// Its MPI rank, which is 0 without `ranks`.
size_t titin_rank(titin_instance *me);

// The script's `threads`, or 1.
size_t titin_threads(titin_instance *me);

// The timestamp of the last message sent or received, or the start of the pass.
double titin_time(titin_instance *me);

// The script's folder; on a host that lacks it, one with copies of the instance's `files`.
const char *titin_input_folder(titin_instance *me);

// The folder for its output files, in which the program was started.
const char *titin_output_folder(titin_instance *me);

// Where this process can read the file that the script would call `name`.
const char *titin_input_file(titin_instance *me, const char *name);

// Spells "port[slot]". The text lasts until this thread's next call of this function.
const char *titin_slot(const char *port, size_t slot);

// The number of an input's slots, or 0 if it has none.
titin_status titin_input_slots(titin_instance *me, const char *port, size_t *count);

// The number of an output's slots, or 0 if it has none.
titin_status titin_output_slots(titin_instance *me, const char *port, size_t *count);

// Its inputs, as the script declares them. They last as long as the instance.
const struct titin_port *titin_inputs(titin_instance *me, size_t *count);

// Its outputs.
const struct titin_port *titin_outputs(titin_instance *me, size_t *count);

// Sends a number with the timestamp `t`. A send waits only while a conduit holds its whole budget.
// Without a slot it goes to every receiver.
titin_status titin_send_f64(titin_instance *me, const char *port, double data, double t);

// Sends a whole number.
titin_status titin_send_i64(titin_instance *me, const char *port, int64_t data, double t);

// Sends true or false.
titin_status titin_send_bool(titin_instance *me, const char *port, bool data, double t);

// Sends text.
titin_status titin_send_string(titin_instance *me, const char *port, const char *data, double t);

// Sends a value, which stays the caller's. Its elements are shared, not copied.
titin_status titin_send_value(titin_instance *me, const char *port, const titin_value *data, double t);

// Sends a copy of `size` bytes.
titin_status titin_send_bytes(titin_instance *me,
                              const char *port,
                              const void *data,
                              size_t size,
                              double t);

// Sends a copy of an array that has `rank` dimensions, whose lengths are in `shape`.
titin_status titin_send_f64_array(titin_instance *me,
                                  const char *port,
                                  const double *data,
                                  size_t rank,
                                  const size_t *shape,
                                  double t);

// The same, for `float`.
titin_status titin_send_f32_array(titin_instance *me,
                                  const char *port,
                                  const float *data,
                                  size_t rank,
                                  const size_t *shape,
                                  double t);

// The same, for `int64_t`.
titin_status titin_send_i64_array(titin_instance *me,
                                  const char *port,
                                  const int64_t *data,
                                  size_t rank,
                                  const size_t *shape,
                                  double t);

// The same, for `int32_t`.
titin_status titin_send_i32_array(titin_instance *me,
                                  const char *port,
                                  const int32_t *data,
                                  size_t rank,
                                  const size_t *shape,
                                  double t);

// Sends data of any type. Unless it is NULL, `next` says when the next message will come.
// The flags are `TITIN_NO_WAIT` and `TITIN_COLUMN_MAJOR`.
titin_status titin_send(titin_instance *me,
                        const char *port,
                        titin_type type,
                        const void *data,
                        size_t rank,
                        const size_t *shape,
                        double t,
                        const double *next,
                        int flags);

// Waits for the next message, and copies it into `buffer`, which holds `capacity` elements of `type`.
// Gives `TITIN_ENDED` once the sender has ended. Unless it is NULL, `message` gets a description, after
// `TITIN_WRONG_TYPE` and `TITIN_TOO_SMALL` too. The flags are `TITIN_NO_WAIT` and `TITIN_COLUMN_MAJOR`.
//
// An MPI rank other than 0 sleeps until rank 0 has made the same call. It gets the status and the
// timestamps, with the type `TITIN_NIL`, and its buffer is left as it was.
titin_status titin_receive(titin_instance *me,
                           const char *port,
                           titin_type type,
                           void *buffer,
                           size_t capacity,
                           struct titin_message *message,
                           int flags);

// Waits for the next message, and describes it as `titin_receive` would for this `type`; with `TITIN_ANY`,
// as it was sent. The message stays to be received. The one flag is `TITIN_NO_WAIT`.
titin_status titin_probe(titin_instance *me,
                         const char *port,
                         titin_type type,
                         struct titin_message *message,
                         int flags);

// The restart loop of a micro model: waits until each input that starts a pass has a message. Gives
// `TITIN_ENDED` once one has ended. Without such inputs it gives `TITIN_OK` once.
titin_status titin_next_pass(titin_instance *me);

// Waits for a number. This and the next nine are short forms of `titin_receive`.
titin_status titin_receive_f64(titin_instance *me,
                               const char *port,
                               double *data,
                               struct titin_message *message);

// Waits for a whole number.
titin_status titin_receive_i64(titin_instance *me,
                               const char *port,
                               int64_t *data,
                               struct titin_message *message);

// Waits for true or false.
titin_status titin_receive_bool(titin_instance *me,
                                const char *port,
                                bool *data,
                                struct titin_message *message);

// Waits for text, and adds a NUL, which `capacity` counts.
titin_status titin_receive_string(titin_instance *me,
                                  const char *port,
                                  char *buffer,
                                  size_t capacity,
                                  struct titin_message *message);

// Waits for bytes.
titin_status titin_receive_bytes(titin_instance *me,
                                 const char *port,
                                 void *buffer,
                                 size_t capacity,
                                 struct titin_message *message);

// Waits for anything, and gives a new value for the caller to free. No element is copied.
titin_status titin_receive_value(titin_instance *me,
                                 const char *port,
                                 titin_value **data,
                                 struct titin_message *message);

// Waits for an array of any shape, with at most `capacity` elements.
titin_status titin_receive_f64_array(titin_instance *me,
                                     const char *port,
                                     double *buffer,
                                     size_t capacity,
                                     struct titin_message *message);

// The same, for `float`.
titin_status titin_receive_f32_array(titin_instance *me,
                                     const char *port,
                                     float *buffer,
                                     size_t capacity,
                                     struct titin_message *message);

// The same, for `int64_t`.
titin_status titin_receive_i64_array(titin_instance *me,
                                     const char *port,
                                     int64_t *buffer,
                                     size_t capacity,
                                     struct titin_message *message);

// The same, for `int32_t`.
titin_status titin_receive_i32_array(titin_instance *me,
                                     const char *port,
                                     int32_t *buffer,
                                     size_t capacity,
                                     struct titin_message *message);

// A setting as a number. A quantity such as "30 min" is converted to `unit`, or if that is NULL to SI units.
titin_status titin_setting_f64(titin_instance *me, const char *name, const char *unit, double *data);

// A setting as a whole number.
titin_status titin_setting_i64(titin_instance *me, const char *name, const char *unit, int64_t *data);

// A setting as true or false.
titin_status titin_setting_bool(titin_instance *me, const char *name, bool *data);

// A setting as it was written.
titin_status titin_setting_string(titin_instance *me, const char *name, const char **data);

// A setting as a path that this process can open: on another host, a copy's.
titin_status titin_setting_path(titin_instance *me, const char *name, const char **data);

// A setting as a new value of any `type`, such as `TITIN_F64_ARRAY` or `TITIN_ANY`.
titin_status titin_setting(titin_instance *me,
                           const char *name,
                           const char *unit,
                           titin_type type,
                           titin_value **data);

// Whether the script gives this setting.
bool titin_has_setting(titin_instance *me, const char *name);

// The name of the setting at `index`, from 0; or NULL past the last.
const char *titin_setting_name(titin_instance *me, size_t index);

// The settings `dt` and `T`, with the number of steps that they make.
titin_status titin_setting_time_scale(titin_instance *me, struct titin_time_scale *scale);

// Sets `results.INSTANCE.NAME` to a number.
titin_status titin_result_f64(titin_instance *me, const char *name, double data);

// Sets it to a whole number.
titin_status titin_result_i64(titin_instance *me, const char *name, int64_t data);

// Sets it to a text.
titin_status titin_result_string(titin_instance *me, const char *name, const char *data);

// Sets it to any value, which stays the caller's.
titin_status titin_result_value(titin_instance *me, const char *name, const titin_value *data);

// Sets `statistics.INSTANCE.NAME`, for a number that may vary between runs.
titin_status titin_statistic_f64(titin_instance *me, const char *name, double data);

// Sets it to any value, which stays the caller's.
titin_status titin_statistic_value(titin_instance *me, const char *name, const titin_value *data);

// Adds a plot of `count` points to the report. `kind` is "line" or "scatter". The labels may be NULL.
titin_status titin_plot(titin_instance *me,
                        const char *name,
                        const char *kind,
                        const double *x,
                        const double *y,
                        size_t count,
                        const char *x_label,
                        const char *y_label);

// Adds any plot. `plot` is a map: `kind` ("line", "scatter" or "heat_map"), the arrays or lists `x`, `y`
// and for a heat map the 2-D `z`, and the texts `x_label` and `y_label`.
titin_status titin_plot_value(titin_instance *me, const char *name, const titin_value *plot);

// Adds a line to its log, as printing does too.
titin_status titin_log(titin_instance *me, const char *text);

// Tells the user, on the terminal and in `result.json`, of something that is not an error.
titin_status titin_warn(titin_instance *me, const char *text);

// Draws a number that is uniform between 0 and 1, and is never either. The stream depends only on the
// run's seed and the instance's name.
double titin_random(titin_instance *me);

// Draws a whole number from 0 to `highest`, each exactly as likely.
uint64_t titin_random_integer(titin_instance *me, uint64_t highest);

// The position `n` substreams of 2^76 draws after the instance's own; `n` is below 2^51. Give one to
// each particle or cell, and results do not depend on the number of ranks or threads.
titin_status titin_substream(titin_instance *me, uint64_t n, struct titin_stream *stream);

// `titin_random`, from a substream.
double titin_stream_random(struct titin_stream *stream);

// `titin_random_integer`, from a substream.
uint64_t titin_stream_integer(struct titin_stream *stream, uint64_t highest);

// Fills `memory` with what `titin_offer` saved, if the run is resumed from a checkpoint. Otherwise it
// gives `TITIN_NOT_READY`, and leaves it as it was. Call it before any port is used.
titin_status titin_restore(titin_instance *me, void *memory, size_t size);

// The same, for state of any kind: it gives a new value, or `TITIN_NOT_READY` and NULL.
titin_status titin_restore_value(titin_instance *me, titin_value **state);

// Whether the next offer will be taken, for a program that must first gather its ranks' state.
titin_status titin_checkpoint_due(titin_instance *me, bool *due);

// Offers a block of memory as its state, at a point from which it could go on. Only if a checkpoint is due
// is the block copied, and every open `FILE` flushed. Pointers in the block will mean nothing on a resume.
titin_status titin_offer(titin_instance *me, const void *memory, size_t size);

// Offers an array, or anything else that `titin_send` takes. The one flag is `TITIN_COLUMN_MAJOR`.
titin_status titin_offer_data(titin_instance *me,
                              titin_type type,
                              const void *data,
                              size_t rank,
                              const size_t *shape,
                              int flags);

// Offers a value, which stays the caller's.
titin_status titin_offer_value(titin_instance *me, const titin_value *state);

// Offers the new value that `make` gives, and frees it. `make` is called only if a checkpoint is due, and
// may not use the instance. It gives NULL if it fails.
titin_status titin_offer_with(titin_instance *me, titin_value *(*make)(void *context), void *context);

// A new nil. The caller frees each new value, or gives it to a list or a map. After an error, a function
// that makes a value gives NULL.
titin_value *titin_value_nil(void);

// A new number.
titin_value *titin_value_f64(double data);

// A new whole number.
titin_value *titin_value_i64(int64_t data);

// A new true or false.
titin_value *titin_value_bool(bool data);

// A new text.
titin_value *titin_value_string(const char *data);

// A new empty list.
titin_value *titin_value_list(void);

// A new empty map.
titin_value *titin_value_map(void);

// A new value with a copy of an array, of bytes, or of anything else that `titin_send` takes.
// The one flag is `TITIN_COLUMN_MAJOR`.
titin_value *titin_value_new(titin_type type, const void *data, size_t rank, const size_t *shape, int flags);

// A new value equal to `value`. The two share their contents until one is changed.
titin_value *titin_value_clone(const titin_value *value);

// Frees a value, and all that it holds. NULL is allowed.
void titin_value_free(titin_value *value);

// Adds `item` to the end of a list. It takes `item` over, even after an error.
titin_status titin_value_append(titin_value *list, titin_value *item);

// Sets or replaces an entry of a map. It takes `item` over, even after an error.
titin_status titin_value_set(titin_value *map, const char *key, titin_value *item);

// Its type.
titin_type titin_value_type(const titin_value *value);

// The number of its elements, bytes or items; 1 for a number or a bool.
size_t titin_value_count(const titin_value *value);

// The number of its dimensions, as in `titin_message`.
size_t titin_value_rank(const titin_value *value);

// The length of a dimension, which counts from 0.
size_t titin_value_length(const titin_value *value, size_t axis);

// Its elements, which last as long as it does; or NULL for nil, a list or a map. A string has no NUL here.
const void *titin_value_data(const titin_value *value);

// Copies it into `buffer`, as `titin_receive` would. The one flag is `TITIN_COLUMN_MAJOR`.
titin_status titin_value_read(const titin_value *value,
                              titin_type type,
                              void *buffer,
                              size_t capacity,
                              int flags);

// A new value of this `type`. A whole number may become a real one and the reverse, text may become
// bytes, and nested lists of numbers may become an array.
titin_value *titin_value_convert(const titin_value *value, titin_type type);

// The item of a list at `index`, from 0; or NULL after an error. It lasts until the list changes.
const titin_value *titin_value_item(const titin_value *list, size_t index);

// Whether it is a map that has this key.
bool titin_value_has(const titin_value *map, const char *key);

// An entry of a map, or NULL after an error. It lasts until the map changes.
const titin_value *titin_value_get(const titin_value *map, const char *key);

// A new list of a map's keys, in the order of their bytes.
titin_value *titin_value_keys(const titin_value *map);

// Whether two values have the same type and contents.
bool titin_value_equal(const titin_value *value, const titin_value *other);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* TITIN_H */
