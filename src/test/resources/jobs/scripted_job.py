"""Writes what it finds of its jars, pyFiles, files and archives to the path in its argument."""

import sys
from pathlib import Path

import library
from pyspark import SparkContext, SparkFiles

spark = SparkContext()
found = [
    spark._jvm.Library().toString(),
    library.ORIGIN,
    Path(SparkFiles.get("note.txt")).read_text(),
    Path(SparkFiles.get("bundle.zip"), "inner.txt").read_text(),
    spark.getConf().get("spark.sliced.window.start"),
]
Path(sys.argv[1]).write_text(" ".join(found))
spark.stop()
