"""Each part of `titin.Instance`, against a Lua peer."""

import json
from pathlib import Path

from conftest import ECHO


def test_messages_keep_their_order_and_timestamps(project):
    results = project.run(
        """
        me.send("out", 1.5, t=0.25)
        first = me.receive("back")
        assert (first.data, first.t, first.next, me.t) == (3.0, 10.25, 99.0, 10.25), first
        assert repr(first) == "Message(data=3.0, t=10.25)"
        me.send("out", 2)
        me.send("out", 3, t="2 h")
        me.result("rest", [(x, t) for x, t in me.messages("back")])
        assert me.receive("back") is None
        """,
        """for i = 1, 3 do
          local x, t = self:receive("value")
          self:send("reply", 2 * x, t + 10, { next = t + 98.75 })
        end""",
        to="f64",
        back="f64",
    )
    assert results["me"]["rest"] == [[4.0, 20.25], [6.0, 7210.0]]


def test_try_receive_tells_nothing_yet_from_the_end(project):
    results = project.run(
        """
        with raises(titin.Empty, "`back`"):
            me.try_receive("back")
        assert me.try_send("out", "go", t=1) is True
        seen = []
        while not seen or seen[-1] is not None:
            try:
                message = me.try_receive("back")
                seen.append(message and message.data)
            except titin.Empty:
                os.sched_yield()
        me.result("seen", seen)
        """,
        'self:send("reply", self:receive("value"))',
    )
    assert results["me"]["seen"] == ["go", None]


def test_slots_count_from_one_and_face_the_members_of_a_set(project):
    project.write(
        "me.py",
        """
        import titin
        with titin.Instance() as me:
            assert me.input_slots("back") == me.output_slots("out") == range(1, 4)
            me.send("out", 100)
            for slot in me.output_slots("out"):
                me.send("out", slot * 10, slot=slot)
            me.result("sums", [me.receive("back", slot=slot).data for slot in me.input_slots("back")])
        """,
    )
    project.write(
        "model.lua",
        """
        instance("me", { command = { "python3", "me.py" } })
        instance("cell", { count = 3, inputs = { "x" }, outputs = { "y" }, run = function(self)
          self:send("y", self:receive("x") + self:receive("x") + self.index)
        end })
        couple("me.out", "cell.x")
        couple("cell.y", "me.back")
        """,
    )
    assert project.results()["me"]["sums"] == [111, 122, 133]


def test_a_mistake_is_an_exception_that_the_program_can_outlive(project):
    results = project.run(
        """
        with raises(titin.Error, "did you mean `out`?"):
            me.send("otu", 1.0)
        with raises(titin.Error, "did you mean `back`?"):
            me.receive("bakc")
        with raises(titin.Error, "f64"):
            me.send("out", "text")
        with raises(titin.Error, "slot"):
            me.send("out", 1.0, slot=2)
        with raises(titin.Error):
            me.send("out", 1.0, t="2 kg")
        with raises(TypeError, "a time is"):
            me.send("out", 1.0, t=[])
        with raises(titin.Error, "did you mean `rate`?"):
            me.setting("rat")
        with raises(titin.Error, "an instance already"):
            titin.Instance()
        me.send("out", 4.0)
        me.result("echo", me.receive("back").data)
        """,
        ECHO,
        to="f64",
        keys="settings = { rate = 1 }",
    )
    assert results["me"]["echo"] == 4.0


def test_settings_convert_their_units(project):
    project.write("mesh.txt", "triangles")
    results = project.run(
        """
        assert sorted(me.settings) == ["T", "dt", "mesh", "n", "nested"]
        assert type(me.setting("n")) is int
        with raises(titin.Error):
            me.setting("dt", "kg")
        me.result("dt", [me.setting("dt"), me.setting("dt", "h"), me.setting("dt", "text")])
        me.result("defaults", [me.setting("n", default=0), me.setting("m", default=None)])
        me.result("nested", me.setting("nested"))
        me.result("scale", me.time_scale())
        me.result("mesh", me.setting_path("mesh").read_text())
        """,
        keys='settings = { dt = "30 min", T = "1 day", n = 7, mesh = "mesh.txt", nested = { a = { 1, "x" } } }',
    )
    assert results["me"] == {
        "dt": [1800.0, 0.5, "30 min"],
        "defaults": [7, None],
        "nested": {"a": [1, "x"]},
        "scale": [1800.0, 86400.0, 48],
        "mesh": "triangles",
    }


def test_an_instance_knows_its_name_ports_and_folders(project):
    project.write("mesh.txt", "triangles")
    results = project.run(
        """
        assert me.inputs == {"back": titin.Port("i64")}, me.inputs
        assert me.outputs == {"out": titin.Port("f32[]", optional=True)}, me.outputs
        assert me.output_folder.samefile(".")
        assert (me.input_folder / "mesh.txt").samefile(me.input_file("mesh.txt"))
        (me.output_folder / "copy.txt").write_text(me.input_file("mesh.txt").read_text())
        me.result("who", [me.name, me.index, me.rank, me.threads, repr(me)])
        """,
        to="f32[]",
        back="i64",
        keys="threads = 2",
    )
    assert results["me"]["who"] == ["me", None, 0, 2, "<titin.Instance me>"]
    assert Path("run/instances/me/copy.txt").read_text() == "triangles"


def test_logs_warnings_statistics_and_plots_reach_the_run_folder(project):
    project.run(
        """
        me.log("step", 3, "of", 4.5, "\\udcff")
        print("printed")
        me.warn("the mesh is coarse")
        me.statistic("iterations", 12)
        me.plot("profile", range(3), [4.0, 5.0, 6.0], x_label="depth below the grass")
        me.plot("field", [0, 1, 2], [0, 1], [[1, 2, 3], [4, 5, 6]])
        with raises(titin.Error, "x_label"):
            me.plot("bad", [1], [1], x_lable="")
        """
    )
    assert "step 3 of 4.5 \\udcff" in project.log()
    assert "printed" in project.log()
    assert project.saved()["warnings"] == ["instance `me`: the mesh is coarse"]
    assert project.saved()["statistics"]["me"]["iterations"] == 12
    assert "depth below the grass" in Path("run/report.html").read_text()


def test_the_random_stream_is_that_of_a_lua_instance_of_the_same_name(project):
    ours = project.run(
        """
        part = me.substream(5)
        me.result("part", [part.random(), part.randint(-3, 1000)])
        me.result("own", [me.random(), *me.random((2, 2)).flat, *me.random(1), me.randint(1, 6)])
        with raises(ValueError, "no whole number"):
            me.randint(2, 1)
        """
    )
    project.write(
        "model.lua",
        """
        instance("me", { run = function(self)
          local own = {}
          for i = 1, 6 do own[i] = self:random() end
          own[7] = math.random(1, 6)
          self:result("own", own)
          math.randomseed(5)
          self:result("part", { math.random(), math.random(-3, 1000) })
        end })
        """,
    )
    assert json.dumps(ours) == json.dumps(project.results())


def test_each_message_starts_a_pass_at_its_time(project):
    results = project.run(
        """
        me.result("passes", [(start, me.receive("back").data) for start in me.passes()])
        """,
        'for i = 1, 3 do self:send("reply", -i, 10 * i) end',
    )
    assert [data for _, data in results["me"]["passes"]] == [-1, -2, -3]
    assert [start for start, _ in results["me"]["passes"]][1:] == [20.0, 30.0]


def test_no_state_is_read_while_no_checkpoint_is_due(project):
    results = project.run(
        """
        me.result("fresh", [me.restore(), me.checkpoint_due()])
        me.offer(lambda: 1 / 0)
        me.offer({"no data": object()})
        """
    )
    assert results["me"]["fresh"] == [None, False]


def test_ports_in_code_must_agree_with_the_script(project):
    program = """
        import titin
        with titin.Instance(inputs=["back"], outputs={{"out": titin.Port({!r})}}) as me:
            me.send("out", 1)
        """
    project.write("me.py", program.format("f64"))
    project.couple('self:result("x", (self:receive("value")))', to="f64")
    assert project.results()["peer"]["x"] == 1.0
    project.write("me.py", program.format("string"))
    message = project.error()["message"]
    assert all(word in message for word in ["`out`", "string", "f64"]), message


def test_a_program_without_arrays_never_imports_numpy(project):
    project.run(
        """
        me.send("out", {"a": [1, 2.5, "x", b"y", None, True]})
        me.receive("back")
        assert "numpy" not in sys.modules
        """,
        'self:send("reply", 1.5)',
    )
