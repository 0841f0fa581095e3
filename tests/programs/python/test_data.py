"""Data on its way out of Python and back in."""

import textwrap

import pytest

from conftest import ECHO

# A loop with no Lua in it, which would blur empty dicts, None and bytes.
LOOP = """
instance("me", {{ command = {{ "python3", "me.py" }},
  outputs = {{ out = "{0}" }}, inputs = {{ back = "{0}" }} }})
instance("mirror", {{ model = "duplicate" }})
couple("me.out", "mirror.value")
couple("mirror.out", "me.back")
"""
OPENING = """
import numpy as np
def echo(data):
    me.send("out", data)
    return me.receive("back").data
"""


def loop(project, body, port="any"):
    project.write_body(OPENING + textwrap.dedent(body) + '\nme.result("done", True)')
    project.write("model.lua", LOOP.format(port))
    assert project.results()["me"] == {"done": True}


def test_plain_data_comes_back_with_its_types(project):
    loop(
        project,
        """
        import collections, enum, pathlib, types
        for data in [None, True, 0, -2**63, 2**63 - 1, -0.0, 5e-324, float("inf"), float("nan"), "", "é\\0😀",
                     b"", b"\\xff\\0", b"text", [], {}, {"a": [1, {"b": None}], "c": [[], {}]}]:
            assert repr(echo(data)) == repr(data), data
        for data, expected in [
            ((1, (2.0,)), [1, [2.0]]), (range(2), [0, 1]), (bytearray(b"ab"), b"ab"), (pathlib.Path("/a"), "/a"),
            (collections.OrderedDict(b=1, a=2), {"a": 2, "b": 1}), (types.MappingProxyType({"a": 1}), {"a": 1}),
            (enum.IntEnum("Phase", "solid").solid, 1), (np.float64(0.1), 0.1), (np.float32(0.5), 0.5),
            (np.int8(-3), -3), (np.uint64(7), 7), (np.bool_(True), True), (np.str_("x"), "x"), (np.array(2.5), 2.5),
        ]:
            assert repr(echo(data)) == repr(expected), data
        """,
    )


def test_what_is_no_data_is_refused_and_nothing_is_sent(project):
    loop(
        project,
        """
        for data, kind, phrase in [
            ({1, 2}, TypeError, "`set` is no data"), ([1j], TypeError, "`complex`"), ({1: 2}, TypeError, "keys"),
            (2**63, OverflowError, "64 bits"), (np.uint64(2**63), OverflowError, "64 bits"),
            ("\\ud800", UnicodeError, ""), (np.zeros(2, complex), TypeError, "imaginary"),
            (np.array(["a"]), TypeError, "tolist"), (np.array([None]), TypeError, "object"),
            (np.datetime64(1, "ns"), TypeError, "datetime64"), (np.ones(1, np.longdouble), TypeError, "astype"),
            (np.ma.array([1.0], mask=[True]), TypeError, "mask"), (np.array([2**63], "u8"), ValueError, "exactly"),
            (np.broadcast_to(1.0, (2**29, 2**29)), MemoryError, "too large"),
        ]:
            with raises(kind, phrase):
                me.send("out", data)
        assert echo("first") == "first"
        """,
    )


def test_nesting_and_size_have_limits(project):
    loop(
        project,
        """
        def nest(depth, width=1):
            data = 1
            for _ in range(depth):
                data = [data] * width
            return data
        assert echo(nest(64)) == nest(64) and echo(nest(5, 3)) == nest(5, 3)
        ouroboros, shared = {}, nest(60)
        ouroboros["tail"] = [ouroboros]
        for data in [nest(65), nest(100_000), ouroboros, [shared, [[[[shared]]]]]]:
            with raises(ValueError, "contains itself, or is nested more than 64 deep"):
                me.send("out", data)
        for data in [nest(60, 2), range(10**12)]:
            with raises(ValueError, "use an array"):
                me.send("out", data)
        """,
    )


def test_every_layout_keeps_element_i_j(project):
    results = project.run(
        """
        import numpy as np
        a = np.array([[11.0, 12.0, 13.0], [21.0, 22.0, 23.0]])
        unaligned = np.frombuffer(b" " + a.tobytes(), offset=1).reshape(2, 3)
        class Table:
            def __array__(self, dtype=None, copy=None):
                return a
        for layout in [a, np.asfortranarray(a), np.repeat(a, 2, axis=1)[:, ::2], a[::-1].copy()[::-1],
                       a.astype(">f8"), np.asfortranarray(a.astype(">i2")), unaligned, a.tolist(), Table()]:
            me.send("out", layout)
        me.result("from Lua", me.receive("back").data[0, 2])
        """,
        """local seen = {}
        for k = 1, 9 do local a = self:receive("value"); seen[k] = { a:shape(), a:get(1, 3), a:get(2, 1) } end
        self:result("seen", seen)
        local a = array.zeros(2, 3)
        a:set(1, 3, 13)
        self:send("reply", a)""",
        to="f64[]",
    )
    assert results == {"me": {"from Lua": 13.0}, "peer": {"seen": [[[2, 3], 13.0, 21.0]] * 9}}


def test_a_dtype_becomes_the_narrowest_array_that_holds_it(project):
    loop(
        project,
        """
        for dtypes, expected in [("f8", "f8"), ("f2 f4", "f4"), ("? i1 i2 i4 u1 u2", "i4"), ("u4 u8 i8", "i8")]:
            for dtype in dtypes.split():
                for shape in [(5,), (0,), (2, 0, 3), (2, 3, 1, 2, 2), (1,) * 32]:
                    sent = (np.arange(np.prod(shape)) % 7).astype(dtype).reshape(shape)
                    back = echo({"nested": [sent]})["nested"][0]
                    assert back.dtype == expected and np.array_equal(back, sent), (dtype, shape, back)
        """,
    )


@pytest.mark.parametrize(
    ("port", "dtype", "fits", "refused"),
    [
        ("f64[]", "f8", "np.array([-2**53, 2**53]), np.float32([0.1])", "np.array([2**53 + 1])"),
        ("f32[]", "f4", "np.array([2**24]), np.float16([0.1])", "np.array([-2**24 - 1]), np.zeros(1)"),
        ("i32[]", "i4", "np.array([-2**31, 2**31 - 1]),", "np.uint32([2**31]), np.float32([1])"),
        ("i64[]", "i8", "np.uint64([2**63 - 1]), np.array([True])", "np.uint64([2**63]), np.ones(1)"),
    ],
)
def test_a_typed_port_converts_an_array_only_without_loss(project, port, dtype, fits, refused):
    body = f"""
        for sent in [{fits}]:
            back = echo(sent)
            assert back.dtype == "{dtype}" and back.tolist() == sent.tolist(), back
        for sent in [{refused}]:
            with raises(TypeError if sent.dtype.kind == "f" else ValueError, "{port}"):
                me.send("out", sent)
        """
    loop(project, body, port)


def test_a_send_is_a_snapshot_and_a_received_array_is_the_receivers_own(project):
    results = project.run(
        """
        import gc, tracemalloc, numpy as np
        sent = np.arange(1_000_000.0)
        tracemalloc.start()
        me.send("out", sent[::-1])
        sent[:] = -1
        back = me.receive("back").data
        # NumPy tells tracemalloc of its buffers, so any copy that it made would show.
        assert tracemalloc.get_traced_memory()[1] < sent.nbytes / 10
        assert back.flags.writeable and back.flags.c_contiguous and back.flags.aligned
        view = back[-2:]
        view += 0.5
        del back
        gc.collect()
        me.send("out", sent)
        me.receive("back")
        me.result("view", view)
        """,
        ECHO,
    )
    assert results["me"]["view"] == [1.5, 0.5]


def test_received_arrays_are_freed(project):
    results = project.run(
        """
        import resource, numpy as np
        def peak_after(rounds):
            for _ in range(rounds):
                me.send("out", np.ones(1 << 16))
                me.receive("back")
            return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
        me.result("MB", [peak_after(40), peak_after(160)])
        """,
        ECHO,
    )
    # In between, 80 MB went each way.
    before, after = results["me"]["MB"]
    assert after - before < 20
