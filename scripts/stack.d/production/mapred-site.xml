<?xml version="1.0"?>
<!-- The history server, which serves aggregated logs. -->
<configuration>
  <property><name>mapreduce.jobhistory.webapp.address</name><value>localhost:@PORT5@</value></property>
  <property><name>mapreduce.jobhistory.address</name><value>localhost:@PORT25@</value></property>
  <property><name>mapreduce.jobhistory.admin.address</name><value>localhost:@PORT26@</value></property>
</configuration>
