// tally.c in C++.
#include <fstream>
#include <titin.hpp>

int main() {
    return titin::run([](titin::Instance &me) {
        struct { int count = 0; double level = 0; } state;
        me.restore(state);
        me.statistic("restored", state.count);
        std::ofstream file("levels.txt", std::ios::app);
        for (;;) {
            if (me.checkpoint_due()) {
                file.flush();
                me.offer(state);
            }
            const auto in = me.receive<double>("in");
            if (!in) break;
            state.level = (state.level + in->data) / 2 + me.random();
            file << ++state.count << ' ' << state.level << '\n';
            me.send("out", state.level, in->t);
        }
    });
}
