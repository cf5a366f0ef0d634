"""Builds the table hvac from generated readings: 30 days of June 2013 in 20 buildings."""

from pyspark.sql import SparkSession


def readings() -> list[tuple[str, int, int, int]]:
    return [
        (f"6/{day}/13", building, 65 + building % 6, 55 + (day * 7 + building * 3) % 25)
        for day in range(1, 31)
        for building in range(1, 21)
    ]


def main() -> None:
    spark = SparkSession.builder.enableHiveSupport().getOrCreate()
    schema = "date STRING, buildingID INT, targettemp INT, actualtemp INT"
    spark.createDataFrame(readings(), schema).write.mode("overwrite").saveAsTable("hvac")
    print("hvac has", spark.table("hvac").count(), "rows")
    spark.stop()


if __name__ == "__main__":
    main()
