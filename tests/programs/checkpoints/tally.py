"""tally.c in Python."""

import titin

with titin.Instance(inputs={"in": "f64"}, outputs={"out": "f64"}) as me:
    count, level = me.restore() or (0, 0.0)
    me.statistic("restored", count)
    with open("levels.txt", "a") as file:

        def state():
            file.flush()
            return [count, level]

        for x, t in me.messages("in"):
            count, level = count + 1, (level + x) / 2 + me.random()
            print(count, level, file=file)
            me.send("out", level, t=t)
            me.offer(state)
