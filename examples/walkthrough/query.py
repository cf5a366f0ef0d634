"""Prints how far each building was from its target on 1 June 2013."""

from pyspark.sql import SparkSession


def main() -> None:
    spark = SparkSession.builder.enableHiveSupport().getOrCreate()
    query = "SELECT buildingID, targettemp - actualtemp FROM hvac WHERE date = '6/1/13' ORDER BY 1"
    for building, difference in spark.sql(query).collect():
        print(f"building {building}: {difference}")
    spark.stop()


if __name__ == "__main__":
    main()
