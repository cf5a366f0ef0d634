"""Copies the dataset "in" to "out" in upper case, once the file in its argument exists."""

import sys
import time

from pyspark.sql import SparkSession
from pyspark.sql.functions import upper

spark = SparkSession.builder.getOrCreate()
print("copying", spark.conf.get("spark.sliced.window.start"), flush=True)
signal = spark._jvm.org.apache.hadoop.fs.Path(sys.argv[1])
while not signal.getFileSystem(spark._jsc.hadoopConfiguration()).exists(signal):
    time.sleep(0.2)

lines = spark.read.text(spark.conf.get("spark.sliced.input.in").split(","))
if lines.filter("value = 'bad'").count() > 0:
    raise ValueError("a bad reading <é>")
lines.select(upper("value")).write.mode("overwrite").text(spark.conf.get("spark.sliced.output.out"))
