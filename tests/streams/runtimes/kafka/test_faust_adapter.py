"""Each Faust method that we override still exists. What the overrides do is tested on a broker, in tests/faults."""

import inspect

import pytest

from streams.runtimes.kafka import faust_adapter as adapter
from streams.runtimes.kafka import table

OVERRIDES = {
    adapter._App: ["_producer_flush"],
    adapter._Assignor: ["assign", "on_assignment"],
    adapter._Handover: ["on_rebalance"],
    adapter._ConsumerThread: ["_create_worker_consumer", "on_partitions_assigned"],
    adapter._Consumer: ["_new_consumer_thread", "_drain_messages", "verify_event_path"],
    table.StateTable: ["_new_store", "_changelog_topic_name"],
    table._Store: ["_open_for_partition"],
}


@pytest.mark.parametrize(("ours", "name"), [(ours, name) for ours, names in OVERRIDES.items() for name in names])
def test_faust_has_the_method_and_calls_it_as_we_expect(ours, name):
    def shape(method):
        return len(inspect.signature(method).parameters), inspect.iscoroutinefunction(method)

    assert shape(vars(ours)[name]) == shape(getattr(ours.__base__, name))
