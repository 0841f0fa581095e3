// Tells what it was given and where it runs, or goes wrong in the way that its setting `act` names.
// With WITH_MPI defined, each result is a list with an entry for each rank, and the last rank acts.
#define _GNU_SOURCE
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <titin.h>
#include <unistd.h>
#ifdef WITH_MPI
#include <mpi.h>
#endif

enum { LONGEST = 1024, MOST_RANKS = 8 };
static titin_instance *me;
static int rank = 0, ranks = 1;

static void tell(const char *name, const char *text) {
    char own[LONGEST] = "", all[MOST_RANKS][LONGEST];
    snprintf(own, sizeof own, "%s", text ? text : "(none)");
#ifdef WITH_MPI
    MPI_Allgather(own, LONGEST, MPI_CHAR, all, LONGEST, MPI_CHAR, MPI_COMM_WORLD);
#else
    memcpy(all[0], own, LONGEST);
#endif
    titin_value *list = titin_value_list();
    for (int r = 0; r < ranks; r++) TITIN_CHECK(me, titin_value_append(list, titin_value_string(all[r])));
    TITIN_CHECK(me, titin_result_value(me, name, list));
    titin_value_free(list);
}

static void tell_count(const char *name, size_t count) {
    char text[32];
    snprintf(text, sizeof text, "%zu", count);
    tell(name, text);
}

static void tell_contents(const char *name, const char *path) {
    char text[LONGEST] = "";
    FILE *file = fopen(path, "r");
    tell(name, file && fgets(text, sizeof text, file) ? text : NULL);
    if (file) fclose(file);
}

static void tell_surroundings(int argc, char **argv) {
    char text[LONGEST] = "";
    for (int i = 1; i < argc; i++) strcat(strcat(strcat(text, "<"), argv[i]), ">");
    tell("arguments", text);
    tell("greeting", getenv("GREETING"));
    tell("omp", getenv("OMP_NUM_THREADS"));
    tell_count("threads", titin_threads(me));
    tell_count("step", getenv("SLURM_STEP_NUM_TASKS") ? strtoul(getenv("SLURM_STEP_NUM_TASKS"), NULL, 10) : 0);
    gethostname(text, sizeof text);
    tell("host", text);
    printf("rank %d is on %s\n", rank, text);
    cpu_set_t cores;
    sched_getaffinity(0, sizeof cores, &cores);
    tell_count("cores", (size_t)CPU_COUNT(&cores));
}

// Reads a file by each way that there is to find one, and writes one by each way too.
static void use_files(const char *argument) {
    char path[LONGEST];
    const char *setting;
    tell_contents("by_argument", argument);
    TITIN_CHECK(me, titin_setting_path(me, "mesh", &setting));
    tell_contents("by_setting", setting);
    tell_contents("by_name", titin_input_file(me, "by name.txt"));
    snprintf(path, sizeof path, "%s/données/deep/in folder.txt", titin_input_folder(me));
    tell_contents("in_folder", path);

    snprintf(path, sizeof path, "%s/l'été %d", titin_output_folder(me), rank);
    mkdir(path, 0777);
    snprintf(path, sizeof path, "l'été %d/\"out\".txt", rank);
    FILE *out = fopen(path, "w");
    if (!out || fputs("written", out) < 0 || fclose(out)) TITIN_FAIL(me, "cannot write");
}

// One child stays in the program's process group, and one leaves it as a daemon does.
static void start_children(void) {
    for (int leaves = 0; leaves < 2; leaves++) {
        int ready[2];
        char byte;
        if (pipe(ready)) abort();
        pid_t child = fork();
        if (child == 0) {
            if (leaves) setsid();
            signal(SIGTERM, SIG_IGN);
            if (write(ready[1], "", 1) == 1) execlp("sleep", "sleep", "1000", (char *)NULL);
            _exit(1);
        }
        if (read(ready[0], &byte, 1) != 1) abort();
        printf("process %d\n", child);
    }
    printf("process %d\nunder way\n", getpid());
}

static void flood(int mebibytes) {
    static char block[1 << 20];
    for (size_t i = 0; i < sizeof block; i++) block[i] = i % 64 == 63 ? '\n' : 'x';
    for (int i = 0; i < mebibytes; i++)
        if (write(1 + i % 2, block, sizeof block) != sizeof block) abort();
}

static void act(const char *acts) {
    if (strstr(acts, "fork")) start_children();
    if (strstr(acts, "flood")) flood(2100);
    if (strstr(acts, "speak")) fprintf(stderr, "the last words\n");
    if (strstr(acts, "segfault")) raise(SIGSEGV);
    if (strstr(acts, "exit")) exit(3);
#ifdef WITH_MPI
    if (strstr(acts, "abort")) MPI_Abort(MPI_COMM_WORLD, 7);
#endif
    if (strstr(acts, "hang")) signal(SIGTERM, SIG_IGN);
    while (strstr(acts, "hang")) pause();
}

int main(int argc, char **argv) {
#ifdef WITH_MPI
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
#endif
    if (titin_connect(&me) != TITIN_OK) return 1;
#ifdef WITH_MPI
    if (titin_rank(me) != (size_t)rank) TITIN_FAIL(me, "Titin and MPI differ on its rank");
#endif
    rank = (int)titin_rank(me);
    tell_surroundings(argc, argv);
    if (titin_has_setting(me, "mesh")) use_files(argv[1]);

    const char *acts = "";
    if (titin_has_setting(me, "act")) TITIN_CHECK(me, titin_setting_string(me, "act", &acts));
    if (rank == ranks - 1) act(acts);

    size_t inputs;
    titin_inputs(me, &inputs);
    if (inputs > 0) {
        double x = 0;
        titin_message message;
        char text[64];
        if (TITIN_CHECK(me, titin_receive_f64(me, "value", &x, &message)) != TITIN_OK) TITIN_FAIL(me, "no message");
        snprintf(text, sizeof text, "%g at %g", x, message.t);
        tell("received", text);
    }
#ifdef WITH_MPI
    MPI_Barrier(MPI_COMM_WORLD);
    MPI_Finalize();
#endif
    if (rank == 0 && strstr(acts, "linger")) sleep(6);
    return titin_finish(me);
}
