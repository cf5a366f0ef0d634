"""Sums a day's receipts by product."""

from pyspark.sql import SparkSession, functions

spark = SparkSession.builder.getOrCreate()
day = str(spark.conf.get("spark.sliced.window.start"))[:10]
receipts = spark.read.csv(
    str(spark.conf.get("spark.sliced.input.Receipts")).split(","),
    schema="product STRING, amount DECIMAL(12, 2)",
    header=True,
    escape='"',
)
totals = receipts.groupBy("product").agg(functions.sum("amount").alias("amount")).withColumn("day", functions.lit(day))

# Spark escapes a quote with a backslash unless it is told to double it, as a TextFormat expects.
totals.write.csv(spark.conf.get("spark.sliced.output.Totals"), mode="overwrite", header=True, escape='"')
spark.stop()
