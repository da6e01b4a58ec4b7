"""Messages that wait in the middleware until a tick takes them."""

import time

import pytest


@pytest.fixture
def wired(probe):
    """Return an inbox, what it has passed on, and what sends a number and waits until it is in."""
    from rclpy.duration import Duration
    from std_msgs.msg import Int32

    from cf_mpc.nodes.controller.inbox import Inbox
    from cf_mpc.nodes.messages import RELIABLE

    def wire(**options):
        inbox, heard, publishers = Inbox(probe.host("cf_mpc_controller"), **options), [], {}
        for topic, key in ("each", None), ("parity", lambda message: message.data % 2):
            inbox.subscribe(Int32, topic, lambda m, t: heard.append((m.data, t)), RELIABLE, key)
            publishers[topic] = probe.node.create_publisher(Int32, topic, RELIABLE)
            probe.until(publishers[topic].get_subscription_count)

        def send(topic, number):
            began = time.monotonic()
            publishers[topic].publish(Int32(data=number))
            assert publishers[topic].wait_for_all_acked(Duration(seconds=10))
            return began, time.monotonic()

        return inbox, heard, send

    return wire


def test_they_come_in_their_order_with_their_times_and_only_the_newest_of_a_key(probe, wired):
    inbox, heard, send = wired(ticks=True)
    topics = "parity", "each", "parity", "parity", "each"
    sent = [send(topic, number) for number, topic in enumerate(topics)]
    probe.reports(2)
    assert not heard
    now = inbox.empty()
    assert [number for number, _ in heard] == [1, 2, 3, 4]
    for number, arrival in heard:
        assert sent[number][0] - 0.01 < arrival < sent[number][1] + 0.01 < now


def test_without_ticks_each_is_passed_on_as_it_comes(probe, wired):
    _, heard, send = wired(ticks=False)
    began, _ = send("each", 7)
    probe.until(lambda: heard)
    assert heard[0][0] == 7
    assert heard[0][1] > began


def test_so_is_it_once_the_times_of_arrival_have_made_no_sense(probe, wired, monkeypatch):
    inbox, heard, send = wired(ticks=True)
    now = time.time_ns
    monkeypatch.setattr(time, "time_ns", lambda: now() - 10**12)  # the clock is set back
    for number in range(8):
        began, _ = send("each", number)
    assert began < inbox.empty() >= heard[-1][1] > began
    send("each", 8)
    probe.until(lambda: heard[-1][0] == 8)
