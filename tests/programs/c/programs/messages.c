#include "scenes.h"

static int64_t spelt(size_t flat, const titin_message *m) {
    int64_t number = 0, weight = 1;
    for (size_t axis = m->rank; axis-- > 0; flat /= m->shape[axis], weight *= 100)
        number += weight * (int64_t)(flat % m->shape[axis] + 1);
    return number;
}

void echo(void) {
    titin_message m;
    double x, f64[2][3];
    OK(titin_receive_f64(me, "x", &x, &m));
    EXPECT(m.t == 2.5 && m.has_next && m.next == 4 && m.type == TITIN_F64 && m.rank == 0 && m.count == 1);
    EXPECT(titin_time(me) == 2.5);
    OK(titin_send_f64(me, "x", 2 * x, m.t + 1));
    int64_t n;
    OK(titin_receive_i64(me, "n", &n, NULL));
    OK(titin_send_i64(me, "n", 2 * n, 3.5));
    bool flag;
    OK(titin_receive_bool(me, "flag", &flag, NULL));
    OK(titin_send_bool(me, "flag", !flag, 3.5));
    char text[5], twice[9];
    OK(titin_receive_string(me, "text", text, sizeof text, &m));
    EXPECT(m.count == 4 && m.rank == 1 && m.shape[0] == 4);
    OK(titin_send_string(me, "text", strcat(strcpy(twice, text), text), 3.5));
    OK(titin_receive_bytes(me, "bytes", twice, 3, &m));
    memcpy(twice + 3, twice, 3);
    OK(titin_send_bytes(me, "bytes", twice, 2 * m.count, 3.5));
    OK(titin_receive_f64_array(me, "none", NULL, 0, &m));
    OK(titin_send_f64_array(me, "none", NULL, m.rank, m.shape, 3.5));

    OK(titin_receive_f64_array(me, "f64", &f64[0][0], 6, &m));
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 3; j++) f64[i][j] += 100 * (i + 1) + j + 1;
    OK(titin_send_f64_array(me, "f64", &f64[0][0], 2, (size_t[]){2, 3}, 3.5));
    float f32[24];
    OK(titin_receive_f32_array(me, "f32", f32, 24, &m));
    for (size_t k = 0; k < m.count; k++) f32[k] += (float)spelt(k, &m);
    OK(titin_send_f32_array(me, "f32", f32, m.rank, m.shape, 3.5));
    int64_t i64[100];
    OK(titin_receive_i64_array(me, "i64", i64, 100, &m));
    for (size_t k = 0; k < m.count; k++) i64[k] += spelt(k, &m);
    OK(titin_send_i64_array(me, "i64", i64, m.rank, m.shape, 3.5));
    int32_t i32[2800];
    OK(titin_receive_i32_array(me, "i32", i32, 2800, &m));
    for (size_t k = 0; k < m.count; k++) i32[k] += (int32_t)spelt(k, &m);
    OK(titin_send_i32_array(me, "i32", i32, m.rank, m.shape, 3.5));
    EXPECT(titin_receive_f64(me, "x", &x, &m) == TITIN_ENDED);
}

void refusals(void) {
    titin_message m;
    double x, a[6] = {0};
    OK(titin_probe(me, "in", TITIN_ANY, &m, 0));
    EXPECT(m.type == TITIN_LIST && m.count == 2 && m.t == 1 && !m.has_next);
    REFUSED(TITIN_ERROR, titin_next_pass(me), "receive it before the next pass");
    REFUSED(TITIN_ERROR, titin_offer(me, a, sizeof a), "receive it before an offer");
    REFUSED(TITIN_WRONG_TYPE, titin_receive_f64(me, "in", &x, NULL), "the message on `in` is a list of 2, not f64");
    REFUSED(TITIN_TOO_SMALL, titin_receive_f64_array(me, "in", a, 5, &m), "room for 6 elements, but the buffer has 5");
    EXPECT(m.type == TITIN_F64_ARRAY && m.rank == 2 && m.shape[1] == 3 && a[0] == 0);
    OK(titin_receive(me, "in", TITIN_F64_ARRAY, a, 6, &m, TITIN_COLUMN_MAJOR));
    EXPECT(a[1] == 4 && a[2] == 2 && m.shape[0] == 2);

    char text[5];
    REFUSED(TITIN_TOO_SMALL, titin_receive_string(me, "in", text, 4, NULL), "room for 5 bytes");
    OK(titin_receive_string(me, "in", text, 5, NULL));
    EXPECT(!strcmp(text, "four"));
    int32_t small;
    REFUSED(TITIN_WRONG_TYPE, titin_receive(me, "in", TITIN_I32, &small, 1, NULL, 0), "which i32 cannot hold");
    OK(titin_receive_f64(me, "in", &x, &m));
    EXPECT(titin_probe(me, "in", TITIN_ANY, &m, 0) == TITIN_ENDED);
    REFUSED(TITIN_ERROR, titin_send_f64(me, "nubmer", 1, 0), "`number`");
    REFUSED(TITIN_ERROR, titin_send_string(me, "number", "one", 0), "f64");
    OK(titin_result_f64(me, "last", x));
}

void slots(void) {
    size_t inputs, outputs;
    OK(titin_input_slots(me, "y", &inputs));
    OK(titin_output_slots(me, "x", &outputs));
    EXPECT(inputs == 3 && outputs == 3);
    for (size_t k = 1; k <= 3; k++) OK(titin_send_i64(me, titin_slot("x", k), 10 * (int64_t)k, 0));
    OK(titin_send_i64(me, "x", 1, 0));
    int64_t sum = 0, y;
    titin_message m;
    OK(titin_probe(me, "y[2]", TITIN_ANY, &m, 0));
    REFUSED(TITIN_ERROR, titin_receive_i64(me, "y[0]", &y, NULL), "slot");
    REFUSED(TITIN_ERROR, titin_receive_i64(me, "y", &y, NULL), "3 senders");
    for (size_t k = 1; k <= 3; k++) {
        OK(titin_receive_i64(me, titin_slot("y", k), &y, NULL));
        sum += (int64_t)k * y;
    }
    OK(titin_result_i64(me, "sum", sum));
}

static bool keep_waiting(void *calls) {
    EXPECT(titin_log(me, "from a callback") == TITIN_BAD_ARGUMENT);
    SAYS("in the middle of another call");
    return ++*(int *)calls != 2;
}

void impatience(void) {
    static int calls;
    OK(titin_connect_with(&me, &(titin_options){.keep_waiting = keep_waiting, .context = &calls}));
    double x;
    titin_message m;
    EXPECT(titin_receive(me, "late", TITIN_F64, &x, 1, NULL, TITIN_NO_WAIT) == TITIN_NOT_READY);
    EXPECT(titin_probe(me, "late", TITIN_ANY, &m, TITIN_NO_WAIT) == TITIN_NOT_READY);
    calls = 0;
    EXPECT(titin_receive_f64(me, "late", &x, NULL) == TITIN_STOPPED && calls == 2);
    static const double block[4096];
    int64_t sent = 0;
    while (TITIN_CHECK(me, titin_send(me, "flood", TITIN_F64_ARRAY, block, 1, (size_t[]){4096}, 0, NULL, TITIN_NO_WAIT)) == TITIN_OK)
        EXPECT(++sent < 1000);
    OK(titin_send_i64(me, "go", sent, 0));
    while (TITIN_CHECK(me, titin_receive(me, "late", TITIN_F64, &x, 1, NULL, TITIN_NO_WAIT)) == TITIN_NOT_READY) {}
    OK(titin_result_f64(me, "late", x));
}

void declared(void) {
    titin_port inputs[] = {
        {.name = "depth", .type = TITIN_F64, .unit = "m", .used_by = TITIN_INIT},
        {.name = "loop", .type = TITIN_F64},
        {.name = "spare", .optional = true, .slotted = true},
    };
    titin_options options = {.inputs = inputs, .input_count = 3, .outputs = &inputs[1], .output_count = 1};
    if (titin_connect_with(&me, &options) != TITIN_OK) exit(1);
    size_t count;
    const titin_port *ports = titin_inputs(me, &count);
    EXPECT(count == 3 && !strcmp(ports[0].name, "depth") && ports[0].type == TITIN_F64);
    EXPECT(!strcmp(ports[0].unit, "m") && ports[0].used_by == TITIN_INIT && !ports[0].optional);
    EXPECT(ports[2].optional && ports[2].slotted && ports[2].type == TITIN_ANY && !ports[2].unit);
    EXPECT(!strcmp(titin_outputs(me, &count)->name, "loop") && count == 1);

    double sum = 0, depth;
    while (TITIN_CHECK(me, titin_next_pass(me)) == TITIN_OK) {
        double t = titin_time(me), next = t + 0.5;
        titin_message m;
        OK(titin_receive_f64(me, "depth", &depth, NULL));
        OK(titin_send(me, "loop", TITIN_F64, &depth, 0, NULL, t, &next, 0));
        OK(titin_receive_f64(me, "loop", &depth, &m));
        sum += depth * m.next;
    }
    OK(titin_result_f64(me, "sum", sum));
}
