"""Progress that a worker holds back never keeps another waiting."""

from memory_network import workers_in_memory


def test_an_epoch_ends_although_the_worker_that_read_it_steps_no_more():
    network, workers = workers_in_memory(2)
    inputs = []
    for worker in workers:
        with worker.dataflow() as scope:
            handle, stream = scope.new_input()
            routed = stream.exchange(lambda record: 1)
            inputs.append((handle, routed.probe(), routed.collect()))
    (handle, probe, _), (other_handle, _, read) = inputs

    def settle(*stepping):
        for _ in range(5):
            for worker in stepping:
                turns = iter([True])
                worker.step_while(lambda: next(turns, False))  # noqa: B023
            network.deliver_all()

    other_handle.close()
    handle.send("a")
    handle.advance_to(1)
    handle.send("b")
    workers[0].step()
    settle(*workers)
    assert read == ["a", "b"]
    handle.advance_to(2)
    settle(workers[0])
    assert probe.frontier == (2,)


def test_a_steady_exchange_sends_next_to_no_progress():
    network, workers = workers_in_memory(8)
    handles = []
    for worker in workers:
        with worker.dataflow() as scope:
            handle, stream = scope.new_input()
            stream.exchange(int).probe()
        handles.append(handle)
    sent = []
    for _ in range(30):
        handles[0].send_batch(list(range(8)))
        for worker in workers:
            worker.step()
        network.deliver_all()
        sent.append(sum(worker.bytes_sent for worker in workers[1:]))
    assert sent[3] == sent[-1]
