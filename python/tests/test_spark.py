"""On real Spark with two worker processes, against one process."""

import datetime as dt
import json
import os
import random
import sys

import pyspark
import pytest
from pyspark.sql import SparkSession

import lola

SPEC = """
input at: time
input level: Option<int>
clock at
output total: int = total[-1, 0] + level.unwrap_or(0)
output recovers = level == None -> (level != None)[0s..5s].any()
output recent = level[-1..0]
trigger stuck: !recovers "no level, at a total of {total}"
"""
START = dt.datetime(2026, 3, 1, tzinfo=dt.timezone.utc)
SCHEMA = "device string, at timestamp, level long"


@pytest.fixture(scope="module")
def spark():
    os.environ.update(
        SPARK_HOME=os.path.dirname(pyspark.__file__),
        SPARK_SCALA_VERSION="2.13",
        SPARK_LOCAL_IP="127.0.0.1",
        PYSPARK_PYTHON=sys.executable,
    )
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.sql.session.timeZone": "Asia/Kolkata",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.adaptive.enabled": "false",
        # So that a key's trace spans several batches.
        "spark.sql.execution.arrow.maxRecordsPerBatch": "7",
    }
    session = SparkSession.builder.master("local-cluster[2,1,1024]").config(map=settings)
    with session.getOrCreate() as session:
        yield session


def events(devices, count):
    """In the order of time. The levels are too large for a float."""
    rng, found = random.Random(1), []
    for second in range(count):
        level = rng.choice([None, None, 2**53 + rng.randrange(9)])
        at = START + dt.timedelta(seconds=second, microseconds=rng.randrange(1000))
        found.append({"device": rng.choice(devices), "at": at, "level": level})
    return found


def expected(spec, events, emit):
    found = []
    for device in {event["device"] for event in events}:
        run = spec.run([event for event in events if event["device"] == device])
        table = run.rows if emit == "rows" else run.firings.select(["instant", "message"])
        rows = enumerate(table.to_pylist())
        found += [{"device": device, "instant": instant} | row for instant, row in rows]
    return in_order(found)


def in_order(rows):
    return sorted(rows, key=lambda row: (str(row["device"]), row["instant"]))


def collected(df, like):
    return in_order(row.asDict() for row in df.select(*like[0]).collect())


@pytest.mark.parametrize("emit", ["rows", "firings"])
def test_a_batch_gives_what_one_process_does(spark, emit):
    spec, trace = lola.Spec(SPEC), events([None, *"aaaaabcdefg"], 300)
    df = spark.createDataFrame(random.Random(2).sample(trace, len(trace)), SCHEMA)
    wanted = expected(spec, trace, emit)
    assert collected(lola.spark.run(spec, df, by="device", order="at", emit=emit), wanted) == wanted


def test_a_fault_names_its_key(spark):
    df = spark.createDataFrame([("a", 1, 1), ("b", 1, 0), ("c", 1, 1)], "id string, n int, x int")
    with pytest.raises(Exception, match="(?s)division by zero.*'id': 'b'"):
        lola.spark.run(
            lola.Spec("input x: int\noutput y = 1 % x"), df, by="id", order="n"
        ).collect()


def test_a_stream_needs_a_watermark(spark, tmp_path):
    df = spark.readStream.schema(SCHEMA).json(str(tmp_path))
    with pytest.raises(ValueError, match="withWatermark"):
        lola.spark.run(lola.Spec(SPEC), df, by="device", order="at")


@pytest.mark.parametrize("emit", ["rows", "firings"])
def test_a_restarted_stream_loses_and_repeats_nothing(spark, tmp_path, emit):
    spec, trace = lola.Spec(SPEC), events(["a", "b", "c"], 90)
    source, results = tmp_path / "source", str(tmp_path / "results")
    source.mkdir()

    def run_on(name, events):
        lines = (json.dumps(event, default=dt.datetime.isoformat) + "\n" for event in events)
        (source / name).write_text("".join(lines))
        df = spark.readStream.schema(SCHEMA).json(str(source)).withWatermark("at", "10 seconds")
        writer = lola.spark.run(spec, df, by="device", order="at", emit=emit).writeStream
        writer = writer.option("checkpointLocation", str(tmp_path / "checkpoint"))
        query = writer.format("parquet").trigger(availableNow=True).start(results)
        query.awaitTermination()
        return lola.spark.late_events(query)

    # Events 40 to 44 come after a restart, and within the watermark's delay.
    assert run_on("1.json", trace[45:48] + trace[:40][::-1]) == 0
    too_late = {"device": "a", "at": START + dt.timedelta(seconds=3.5), "level": 1}
    # Only the watermark that this moves can close the others' last windows.
    other = {"device": "z", "at": START + dt.timedelta(hours=1), "level": 1}
    assert run_on("2.json", [*trace[40:45], too_late, *trace[48:], other]) == 1
    wanted = expected(spec, trace, emit)
    assert collected(spark.read.parquet(results), wanted) == wanted
