apiVersion: v2
name: sliced
description: Runs a Spark job for every slice of time, through Livy
type: application
version: 0.1.0
appVersion: 0.1.0
