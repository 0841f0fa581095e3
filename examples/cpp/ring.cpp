// One link of a ring: adds weight * (10 i + j) to element (i, j) of each 2 x 3 array, counting from 1.
#include <titin.hpp>

int main() {
    return titin::run([](titin::Instance &me) {
        const double weight = me.setting("weight");
        for (auto &[a, t, next] : me.messages<titin::Array<double>>("in")) {
            if (a.shape() != titin::Shape{2, 3}) throw titin::Error("the array is not 2 x 3");
            for (int i = 1; i <= 2; i++)
                for (int j = 1; j <= 3; j++) a(i - 1, j - 1) += weight * (10 * i + j);
            me.send("out", a, t);
        }
    });
}
