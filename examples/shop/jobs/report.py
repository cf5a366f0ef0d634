"""Sums a working day's orders and refunds, and notes how many days of refunds were missing."""

from pyspark.sql import SparkSession

spark = SparkSession.builder.getOrCreate()


def total(dataset: str) -> int:
    # The list is empty if every slice of an optional input is missing.
    addresses = spark.conf.get(f"spark.sliced.input.{dataset}")
    if not addresses:
        return 0
    amounts = spark.read.schema("amount LONG").csv(addresses.split(","))
    return int(amounts.groupBy().sum().collect()[0][0] or 0)


missing = spark.conf.get("spark.sliced.input.Refunds.missing")
line = f"orders={total('Orders')} refunds={total('Refunds')} missing={missing}"
report = spark.range(1, numPartitions=1).selectExpr(f"'{line}'")
report.write.mode("overwrite").text(spark.conf.get("spark.sliced.output.Report"))
spark.stop()
