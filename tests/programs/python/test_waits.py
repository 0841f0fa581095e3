"""What goes on while a program waits: signals, and other threads."""

import pytest

from conftest import ECHO

# It computes until the file `go` is beside the script, so a wait for it is no deadlock.
GATE = 'repeat local file = io.open("go") until file;'
OPEN_GATE = '(me.input_folder / "go").touch()'


@pytest.mark.parametrize(
    "wait", ['me.receive("back")', 'while True: me.send("out", bytes(1 << 20))'], ids=["receive", "send"]
)
def test_ctrl_c_interrupts_a_wait_and_the_instance_goes_on(project, wait):
    results = project.run(
        f"""
        import signal, threading
        threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
        with raises(KeyboardInterrupt):
            {wait}
        {OPEN_GATE}
        me.result("late", me.receive("back").data)
        """,
        GATE + 'self:send("reply", 7); for _ in self:messages("value") do end',
    )
    assert results["me"]["late"] == 7


def test_a_handler_runs_during_a_wait_but_cannot_use_the_instance(project):
    results = project.run(
        f"""
        import signal
        def handler(*_):
            try:
                me.log("from the handler")
            except titin.Error as error:
                refusals.append(str(error))
            {OPEN_GATE}
        refusals = []
        signal.signal(signal.SIGALRM, handler)
        signal.setitimer(signal.ITIMER_REAL, 0.2)
        me.result("late", me.receive("back").data)
        assert "signal handler" in refusals[0]
        """,
        GATE + 'self:send("reply", 7)',
    )
    assert results["me"]["late"] == 7


def test_another_thread_runs_and_uses_the_instance_during_a_wait(project):
    results = project.run(
        f"""
        import threading
        def meanwhile():
            me.send("out", 7)
            {OPEN_GATE}
        threading.Timer(0.1, meanwhile).start()
        me.result("echo", me.receive("back").data)
        """,
        GATE + ECHO,
    )
    assert results["me"]["echo"] == 7


def test_threads_that_send_at_once_lose_nothing(project):
    results = project.run(
        """
        from concurrent.futures import ThreadPoolExecutor
        def send(thread):
            for i in range(1, 2001):
                me.send("out", [thread, i])
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(send, range(1, 5)))
        """,
        """local last = { 0, 0, 0, 0 }
        for x in self:messages("value") do assert(x[2] == last[x[1]] + 1); last[x[1]] = x[2] end
        self:result("last", last)""",
    )
    assert results["peer"]["last"] == [2000] * 4


def test_a_thread_that_still_waits_does_not_hold_up_the_end(project):
    results = project.run(
        f"""
        import threading, time
        threading.Thread(target=me.receive, args=["back"], daemon=True).start()
        time.sleep(0.1)
        me.send("out", 7)
        me.finish()
        {OPEN_GATE}
        """,
        GATE + 'self:result("x", (self:receive("value")))',
    )
    assert results["peer"]["x"] == 7
