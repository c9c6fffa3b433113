"""The RocksDB options of the state table."""

from streams.runtimes.kafka import table


def test_a_database_that_is_opened_again_still_has_the_shared_cache(tmp_path):
    table._open(tmp_path).close()
    database = table._open(tmp_path)
    assert database.property_int_value("rocksdb.block-cache-capacity") == table._CACHE_BYTES
    database.close()
