"""What an event and a key cost on Spark, with two workers of one core each."""

import os
import sys
import tempfile
import time

import pyspark
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

import lola

SPEC = lola.Spec("""
input at: time
input load: float
clock at
trigger load > 0.99 && (load > 0.5)[0s..1min].all() "the load stays high"
""")
WORKERS = 2


def write_events(spark: SparkSession, folder: str, events: int, keys: int) -> DataFrame:
    device, at = F.col("id") % keys, F.timestamp_millis(F.col("id"))
    columns = device.alias("device"), at.alias("at"), F.rand(1).alias("load")
    spark.range(events, numPartitions=WORKERS).select(*columns).write.parquet(f"{folder}/events")
    return spark.read.parquet(f"{folder}/events")


def core_seconds(spark: SparkSession, is_streaming: bool, events: int, keys: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        df = write_events(spark, folder, events, keys)
        if is_streaming:
            df = spark.readStream.schema(df.schema).parquet(f"{folder}/events")
            df = df.withWatermark("at", "1 second")
        firings = lola.spark.run(SPEC, df, by="device", order="at", emit="firings")
        start = time.perf_counter()
        if is_streaming:
            writer = firings.writeStream.option("checkpointLocation", f"{folder}/checkpoint")
            writer.format("noop").trigger(availableNow=True).start().awaitTermination()
        else:
            firings.write.format("noop").mode("overwrite").save()
        return WORKERS * (time.perf_counter() - start)


if __name__ == "__main__":
    os.environ.update(
        SPARK_HOME=os.path.dirname(pyspark.__file__),
        SPARK_SCALA_VERSION="2.13",
        SPARK_LOCAL_IP="127.0.0.1",
        PYSPARK_PYTHON=sys.executable,
    )
    settings = {"spark.ui.enabled": "false", "spark.sql.shuffle.partitions": str(WORKERS)}
    builder = SparkSession.builder.master(f"local-cluster[{WORKERS},1,1024]").config(map=settings)
    print("Microseconds of one core.\n\n| frame | an event | a key |\n|---|--:|--:|")
    with builder.getOrCreate() as spark:
        cases = [("batch", 10_000_000, 1_000_000), ("streaming", 1_000_000, 5_000)]
        for name, events, keys in cases:
            # The first only warms Spark up.
            sizes = [(events // 5, 10), (events // 5, 10), (events, 10), (events, keys)]
            _, small, large, many = (core_seconds(spark, name != "batch", *it) for it in sizes)
            each_event, each_key = (large - small) / (0.8 * events), (many - large) / keys
            print(f"| {name} | {1e6 * each_event:.2f} | {1e6 * each_key:.1f} |")
