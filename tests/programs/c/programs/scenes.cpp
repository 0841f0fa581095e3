// The C++ test program. Each scene plays against the script of its name in ../peers.
#include <fstream>
#include <iostream>
#include <map>
#include <titin.hpp>

using titin::Array, titin::Instance, titin::Shape, titin::Value;

#define EXPECT(...) ((__VA_ARGS__) ? (void)0 : throw titin::Error("expected " #__VA_ARGS__))
#define REFUSED(code, words, ...) refused(code, words, __LINE__, [&] { (void)(__VA_ARGS__); })

static void refused(titin_status status, const std::string &words, int line, const std::function<void()> &call) {
    try {
        call();
    } catch (const titin::Error &error) {
        if (error.status() == status && std::string(error.what()).find(words) != std::string::npos) return;
        throw;
    }
    throw titin::Error("expected an error", TITIN_ERROR, {__FILE__, line});
}

template <class T>
static void echo_array(Instance &me, const std::string &port) {
    Array<T> a = me.receive<Array<T>>(port)->data;
    for (std::size_t flat = 0; flat < a.size(); flat++) {
        std::size_t rest = flat, weight = 1;
        for (auto side = a.shape().rbegin(); side != a.shape().rend(); rest /= *side++, weight *= 100)
            a[flat] += static_cast<T>(weight * (rest % *side + 1));
    }
    me.send(port, a, 3.5);
}

static void echo(Instance &me) {
    auto [x, t, next] = *me.receive<double>("x");
    EXPECT(t == 2.5 && next == 4 && me.time() == 2.5);
    me.send("x", 2 * x, t + 1);
    me.send("n", 2 * me.receive<long long>("n")->data, 3.5);
    me.send("flag", !me.receive<bool>("flag")->data, 3.5);
    std::string text = me.receive<std::string>("text")->data;
    me.send("text", text + text, 3.5);
    titin::Bytes bytes = me.receive<titin::Bytes>("bytes")->data;
    for (std::size_t k = 0; k < 3; k++) bytes.push_back(bytes[k]);
    me.send("bytes", bytes, 3.5);
    me.send("none", me.receive<std::vector<double>>("none")->data, 3.5);
    double f64[2][3];
    EXPECT(me.receive_into("f64", f64)->t == 2.5);
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 3; j++) f64[i][j] += 100 * (i + 1) + j + 1;
    me.send("f64", f64, 3.5);
    echo_array<float>(me, "f32");
    echo_array<std::int64_t>(me, "i64");
    echo_array<std::int32_t>(me, "i32");
    EXPECT(!me.receive("x") && me.try_receive("x").ended);
}

static void refusals(Instance &me) {
    titin::Header header = *me.probe("in");
    EXPECT(header.type == TITIN_LIST && header.shape == Shape{2} && header.t == 1 && !header.next);
    REFUSED(TITIN_WRONG_TYPE, "the message on `in` is a list of 2, not f64", me.receive<double>("in"));
    std::array<double, 6> a{};
    REFUSED(TITIN_WRONG_TYPE, "has the shape [2, 3], not [6]", me.receive_into("in", a));
    EXPECT(me.receive_into("in", titin::View(a.data(), {2, 3}, titin::Order::column_major)));
    EXPECT(a[1] == 4 && a[2] == 2);
    REFUSED(TITIN_WRONG_TYPE, "not i64[]", me.receive<std::vector<std::int64_t>>("in"));
    EXPECT(me.receive<std::string>("in")->data == "four");
    REFUSED(TITIN_WRONG_TYPE, "which i32 cannot hold", me.receive<int>("in"));
    for (const auto &last : me.messages<float>("in")) me.result("last", last.data);
    EXPECT(!me.probe("in"));
    REFUSED(TITIN_ERROR, "`number`", me.send("nubmer", 1, 0));
    REFUSED(TITIN_BAD_ARGUMENT, "too large for i64", me.send("number", SIZE_MAX, 0));
    REFUSED(TITIN_BAD_ARGUMENT, "3 elements do not fill", Array<double>({2, 2}, {1, 2, 3}));
}

static void slots(Instance &me) {
    EXPECT(me.input_slots("y") == 3 && me.output_slots("x") == 3);
    for (std::size_t k = 1; k <= 3; k++) me.send({"x", k}, 10 * k, 0);
    me.send("x", 1, 0);
    EXPECT(me.probe({"y", 2}));
    REFUSED(TITIN_ERROR, "slot", me.receive({"y", 0}));
    std::int64_t sum = 0;
    for (std::size_t k = 1; k <= 3; k++)
        for (const auto &y : me.messages<std::int64_t>({"y", k})) sum += static_cast<std::int64_t>(k) * y.data;
    me.result("sum", sum);
}

static void impatience() {
    int calls = 100;
    Instance me({{}, {}, [&] { return ++calls == 3 ? throw calls : calls != 2; }});
    auto nothing = me.try_receive<double>("late");
    EXPECT(!nothing && !nothing.ended && !me.try_probe("late"));
    calls = 0;
    REFUSED(TITIN_STOPPED, "", me.receive("late"));
    try {
        me.receive("late");
    } catch (int thrown) {
        calls = 10 * thrown;
    }
    EXPECT(calls == 30);
    int sent = 0;
    while (me.try_send("flood", std::vector<double>(4096), 0)) EXPECT(++sent < 1000);
    me.send("go", sent, 0);
    while (!me.try_probe("late")) {}
    me.result("late", me.try_receive<double>("late")->data);
}

static void declared() {
    titin::Options options;
    options.inputs = {{"depth", TITIN_F64, "m", TITIN_INIT}, {"loop", TITIN_F64}, {"spare", TITIN_ANY, "", 0, true, true}};
    options.outputs = {{"loop", TITIN_F64}};
    Instance first(options);
    Instance me = std::move(first);
    auto ports = me.inputs();
    EXPECT(ports.size() == 3 && ports[0].name == "depth" && ports[0].unit == "m" && ports[0].used_by == TITIN_INIT);
    EXPECT(ports[2].optional && ports[2].slotted && me.outputs().at(0).type == TITIN_F64);
    double sum = 0;
    while (me.next_pass()) {
        double t = me.time();
        me.send("loop", me.receive("depth")->data, {t, t + 0.5});
        auto back = me.receive<double>("loop");
        sum += back->data * *back->next;
    }
    me.result("sum", sum);
    me.finish();
    REFUSED(TITIN_BAD_ARGUMENT, "the instance is NULL", me.log("too late"));
}

static void values(Instance &me) {
    const Value in = me.receive("in")->data;
    EXPECT(in.type() == TITIN_MAP && in.size() == 4 && in.has("grid") && !in.has("mesh"));
    REFUSED(TITIN_ERROR, "did you mean `grid`", in["gird"]);
    Value grid = in["grid"], copy = in, keys;
    EXPECT(grid.shape() == Shape{2, 3} && grid.as<Array<double>>()(1, 0) == 4);
    REFUSED(TITIN_WRONG_TYPE, "no array of that type", grid.elements<float>());
    for (const std::string &key : in.keys()) keys.append(key);
    EXPECT(copy == in && copy.set("name", Value()) != in && in["name"] == "rod");
    Value out = Value::map({
        {"list", Value::list({in["sides"][1].as<double>(), 7, true, in["name"].as<std::string>()})},
        {"keys", keys},
        {"sides", in["sides"].as<std::vector<double>>()},
    });
    me.send("out", out.set("columns", titin::View(grid.elements<double>(), {3, 2}, titin::Order::column_major)), 0);
}

static void settings(Instance &me) {
    EXPECT(me.setting("wait") == 1800 && me.setting<float>("wait", "h") == 0.5f && me.setting<int>("cells") == 12);
    REFUSED(TITIN_ERROR, "`wait`", me.setting("wiat"));
    EXPECT(me.setting<bool>("verbose") && me.setting<std::string>("title") == "né" && me.time_scale().steps == 3);
    EXPECT(me.has_setting("T") && !me.has_setting("t") && me.settings().size() == 9 && me.settings()[0] == "T");
    me.result("depths", me.setting<std::vector<double>>("depths", "m"));
    me.result("nested", me.setting<Value>("nested"));
    for (auto path : {me.setting<std::filesystem::path>("mesh"), me.input_file("mesh.txt"), me.input_folder() / "mesh.txt"}) {
        std::string word;
        EXPECT(std::ifstream(path) >> word && word == "nodes");
    }
    me.result("folder", me.output_folder().string());
    me.result("name", me.name());
    me.result("index", me.index());
    EXPECT(me.rank() == 0 && me.threads() == 1);
}

static void record(Instance &me) {
    std::vector<double> state = {1, 2, 4};
    struct { int step; double t; } plain = {};
    EXPECT(!me.restore(state) && !me.restore(plain) && !me.checkpoint_due());
    me.offer(state);
    me.offer(plain);
    me.offer([]() -> Value { throw titin::Error("no checkpoint is due"); });
    titin::Stream stream = me.substream(5);
    me.result("uniform", me.random());
    me.result("integer", me.random_integer(1000000));
    me.result("sub_uniform", stream.random());
    me.result("sub_integer", stream.random_integer(1000000));
    me.plot("growth", Value::map({{"kind", "line"}, {"x", state}, {"y", state}, {"x_label", "generation"}}));
    me.plot("warmth", Value::map({{"kind", "heat_map"}, {"x", state}, {"y", Value::list({1})}, {"z", Array<double>({1, 3}, state)}}));
    me.statistic("load", 0.5);
    me.statistic("sizes", state);
    me.log("a line for the log");
    me.warn("the mesh is coarse");
}

static void fail(Instance &me) { me.fail({"the mesh is torn", {"solver.c", 12}}); }
static void unchecked(Instance &me) { me.send("uot", 1, 0); }
static void stopped(Instance &me) { me.send("ready", 1, 0), me.receive("in"); }
static void foreign(Instance &) { throw std::domain_error("the density is negative"); }
static void crash(Instance &me) {
    std::cout << "the last words\n";
    *reinterpret_cast<volatile int *>(me.rank()) = 1;
}

// The second argument says how an exception is met: by titin::run, by a handler, or not at all.
int main(int argc, char **argv) {
#define SCENE(name) {#name, name}
    const std::map<std::string, void (*)(Instance &)> scenes = {
        SCENE(echo), SCENE(refusals),  SCENE(slots),   SCENE(values),  SCENE(settings), SCENE(record),
        SCENE(fail), SCENE(unchecked), SCENE(stopped), SCENE(foreign), SCENE(crash)};
    const std::string scene = argv[1], manner = argc > 2 ? argv[2] : "run";
    auto play = [&] {
        Instance me;
        scenes.at(scene)(me);
    };
    if (manner == "uncaught") return play(), 0;
    try {
        if (scene == "impatience") return impatience(), 0;
        if (scene == "declared") return declared(), 0;
        return manner == "run" ? titin::run(scenes.at(scene)) : (play(), 0);
    } catch (const std::exception &) {
        return 1;
    }
}
