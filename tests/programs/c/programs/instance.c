#include "scenes.h"

void values(void) {
    titin_value *in;
    OK(titin_receive_value(me, "in", &in, NULL));
    EXPECT(titin_value_type(in) == TITIN_MAP && titin_value_count(in) == 4);
    EXPECT(titin_value_has(in, "grid") && !titin_value_has(in, "mesh"));
    EXPECT(!titin_value_get(in, "gird"));
    SAYS("did you mean `grid`");
    const titin_value *grid = titin_value_get(in, "grid"), *sides = titin_value_get(in, "sides");
    EXPECT(titin_value_rank(grid) == 2 && titin_value_length(grid, 1) == 3);
    double side;
    OK(titin_value_read(titin_value_item(sides, 1), TITIN_F64, &side, 1, 0));
    char name[4];
    OK(titin_value_read(titin_value_get(in, "name"), TITIN_STRING, name, sizeof name, 0));
    REFUSED(TITIN_WRONG_TYPE, titin_value_read(grid, TITIN_BOOL, name, 1, 0), "shape [2, 3], not bool");

    titin_value *out = titin_value_map(), *list = titin_value_list(), *copy = titin_value_clone(in);
    OK(titin_value_append(list, titin_value_f64(side)));
    OK(titin_value_append(list, titin_value_i64(7)));
    OK(titin_value_append(list, titin_value_bool(true)));
    OK(titin_value_append(list, titin_value_string(name)));
    OK(titin_value_set(out, "list", list));
    OK(titin_value_set(out, "keys", titin_value_keys(in)));
    OK(titin_value_set(out, "sides", titin_value_convert(sides, TITIN_F64_ARRAY)));
    OK(titin_value_set(out, "columns",
                       titin_value_new(TITIN_F64_ARRAY, titin_value_data(grid), 2, (size_t[]){3, 2}, TITIN_COLUMN_MAJOR)));
    EXPECT(titin_value_equal(copy, in));
    OK(titin_value_set(copy, "name", titin_value_nil()));
    EXPECT(!titin_value_equal(copy, in) && titin_value_type(titin_value_get(in, "name")) == TITIN_STRING);
    OK(titin_send_value(me, "out", out, 0));
    titin_value_free(copy);
    titin_value_free(out);
    titin_value_free(in);
}

static void expect_mesh(const char *path) {
    char line[8];
    FILE *file = fopen(path, "r");
    EXPECT(file && fgets(line, sizeof line, file) && !strcmp(line, "nodes"));
    fclose(file);
}

void settings(void) {
    double seconds, hours;
    OK(titin_setting_f64(me, "wait", NULL, &seconds));
    OK(titin_setting_f64(me, "wait", "h", &hours));
    EXPECT(seconds == 1800 && hours == 0.5);
    REFUSED(TITIN_ERROR, titin_setting_f64(me, "wait", "kg", &hours), "kg");
    REFUSED(TITIN_ERROR, titin_setting_f64(me, "wiat", NULL, &hours), "`wait`");
    int64_t cells;
    bool verbose;
    const char *title, *mesh;
    titin_time_scale scale;
    OK(titin_setting_i64(me, "cells", NULL, &cells));
    OK(titin_setting_bool(me, "verbose", &verbose));
    OK(titin_setting_string(me, "title", &title));
    OK(titin_setting_path(me, "mesh", &mesh));
    OK(titin_setting_time_scale(me, &scale));
    EXPECT(cells == 12 && verbose && !strcmp(title, "né") && scale.dt == 0.1 && scale.duration == 0.3 && scale.steps == 3);
    EXPECT(titin_has_setting(me, "T") && !titin_has_setting(me, "t"));
    EXPECT(!strcmp(titin_setting_name(me, 0), "T") && titin_setting_name(me, 8) && !titin_setting_name(me, 9));
    titin_value *depths, *nested;
    OK(titin_setting(me, "depths", "m", TITIN_F64_ARRAY, &depths));
    OK(titin_setting(me, "nested", NULL, TITIN_ANY, &nested));
    OK(titin_result_value(me, "depths", depths));
    OK(titin_result_value(me, "nested", nested));
    titin_value_free(depths);
    titin_value_free(nested);

    char path[4096];
    expect_mesh(mesh);
    expect_mesh(titin_input_file(me, "mesh.txt"));
    snprintf(path, sizeof path, "%s/mesh.txt", titin_input_folder(me));
    expect_mesh(path);
    OK(titin_result_string(me, "folder", titin_output_folder(me)));
    OK(titin_result_string(me, "name", titin_name(me)));
    OK(titin_result_i64(me, "index", (int64_t)titin_index(me)));
    EXPECT(titin_rank(me) == 0 && titin_threads(me) == 1);
}

static titin_value *never(void *context) {
    EXPECT(!context);
    return NULL;
}

void record(void) {
    double state[] = {1, 2, 4};
    bool due = true;
    titin_value *saved, *plot = titin_value_map();
    EXPECT(titin_restore(me, state, sizeof state) == TITIN_NOT_READY && state[2] == 4);
    EXPECT(titin_restore_value(me, &saved) == TITIN_NOT_READY && !saved);
    OK(titin_checkpoint_due(me, &due));
    EXPECT(!due);
    OK(titin_offer(me, state, sizeof state));
    OK(titin_offer_data(me, TITIN_F64_ARRAY, state, 1, (size_t[]){3}, 0));
    OK(titin_offer_value(me, plot));
    OK(titin_offer_with(me, never, state));

    titin_stream stream;
    OK(titin_substream(me, 5, &stream));
    OK(titin_result_f64(me, "uniform", titin_random(me)));
    OK(titin_result_i64(me, "integer", (int64_t)titin_random_integer(me, 1000000)));
    OK(titin_result_f64(me, "sub_uniform", titin_stream_random(&stream)));
    OK(titin_result_i64(me, "sub_integer", (int64_t)titin_stream_integer(&stream, 1000000)));

    OK(titin_plot(me, "growth", "line", state, state, 3, "generation", NULL));
    REFUSED(TITIN_ERROR, titin_plot(me, "pie", "pie", state, state, 3, NULL, NULL), "pie");
    OK(titin_value_set(plot, "kind", titin_value_string("heat_map")));
    OK(titin_value_set(plot, "x", titin_value_new(TITIN_F64_ARRAY, state, 1, (size_t[]){3}, 0)));
    OK(titin_value_set(plot, "y", titin_value_new(TITIN_F64_ARRAY, state, 1, (size_t[]){1}, 0)));
    OK(titin_value_set(plot, "z", titin_value_new(TITIN_F64_ARRAY, state, 2, (size_t[]){1, 3}, 0)));
    OK(titin_plot_value(me, "warmth", plot));
    OK(titin_statistic_f64(me, "load", 0.5));
    OK(titin_statistic_value(me, "sizes", titin_value_get(plot, "x")));
    titin_value_free(plot);
    OK(titin_log(me, "a line for the log"));
    OK(titin_warn(me, "the mesh is coarse"));
}

#define BAD(call, words) REFUSED(TITIN_BAD_ARGUMENT, call, words)

void misuse(void) {
    double a[2];
    size_t shape[33] = {2};
    BAD(titin_connect(NULL), "is NULL");
    BAD(titin_send_f64(NULL, "number", 1, 0), "the instance is NULL");
    BAD(titin_finish(NULL), "the instance is NULL");
    BAD(titin_send_f64(me, NULL, 1, 0), "the port's name is NULL");
    BAD(titin_send_f64(me, "caf\xe9", 1, 0), "is not UTF-8 at byte 4");
    BAD(titin_send_f64(me, "number[two]", 1, 0), "names no slot");
    BAD(titin_send_string(me, "number", "\xff", 0), "is not UTF-8");
    BAD(titin_send_value(me, "number", NULL, 0), "the value is NULL");
    BAD(titin_send_f64_array(me, "number", NULL, 1, shape, 0), "the data is NULL");
    BAD(titin_send_f64_array(me, "number", a, 1, NULL, 0), "the shape is NULL");
    BAD(titin_send_f64_array(me, "number", a, 33, shape, 0), "rank 1 to 32, not 33");
    BAD(titin_send_f64_array(me, "number", a, 2, (size_t[]){SIZE_MAX, 2}, 0), "too large");
    BAD(titin_send(me, "number", TITIN_F64, (char *)a + 1, 0, NULL, 0, NULL, 0), "not aligned");
    BAD(titin_send(me, "number", 99, a, 0, NULL, 0, NULL, 0), "99 is not the code of a type");
    BAD(titin_send(me, "number", TITIN_F64, a, 0, NULL, 0, NULL, 8), "flags");
    REFUSED(TITIN_ERROR, titin_send_f64(me, "number", 1, NAN), "has the time NaN");
    BAD(titin_receive_f64(me, "in", NULL, NULL), "the buffer is NULL");
    BAD(titin_probe(me, "in", TITIN_ANY, NULL, 0), "is NULL");
    BAD(titin_setting_f64(me, "x", NULL, NULL), "is NULL");
    BAD(titin_offer_with(me, NULL, NULL), "is NULL");
    REFUSED(TITIN_ERROR, titin_raise(TITIN_ERROR, "of a layer"), "of a layer");
    EXPECT(!titin_name(NULL) && isnan(titin_random(NULL)) && !titin_value_string(NULL) && !titin_slot(NULL, 1));
    EXPECT(isnan(titin_stream_random(&(titin_stream){{0}})));
    SAYS("all zero");

    titin_value *deep = titin_value_list();
    BAD(titin_value_append(deep, deep), "cannot hold itself");
    BAD(titin_value_append(deep, NULL), "the item is NULL");
    BAD(titin_value_append(NULL, titin_value_nil()), "is NULL");
    REFUSED(TITIN_WRONG_TYPE, titin_value_set(deep, "key", titin_value_nil()), "not a map");
    EXPECT(!titin_value_item(deep, 0));
    SAYS("has no item 0");
    int64_t depth = 1;
    for (titin_status status = TITIN_OK; status == TITIN_OK; depth += status == TITIN_OK) {
        titin_value *outer = titin_value_list();
        status = titin_value_append(outer, deep);
        deep = outer;
    }
    SAYS("nested 64 deep");
    titin_value_free(deep);
    titin_value_free(NULL);
    OK(titin_result_i64(me, "depth", depth));
    OK(titin_result_string(me, "version", titin_version()));
}
