<?xml version="1.0"?>
<!-- Two name nodes, which share their edits through a folder, and one data node. -->
<configuration>
  <property><name>dfs.nameservices</name><value>prod</value></property>
  <property><name>dfs.ha.namenodes.prod</name><value>nn1,nn2</value></property>
  <property><name>dfs.namenode.http-address.prod.nn1</name><value>localhost:@PORT3@</value></property>
  <property><name>dfs.namenode.http-address.prod.nn2</name><value>localhost:@PORT4@</value></property>
  <property><name>dfs.namenode.rpc-address.prod.nn1</name><value>localhost:@PORT8@</value></property>
  <property><name>dfs.namenode.rpc-address.prod.nn2</name><value>localhost:@PORT9@</value></property>
  <property><name>dfs.namenode.shared.edits.dir</name><value>file://@DIR@/edits</value></property>
  <property><name>dfs.client.failover.proxy.provider.prod</name><value>org.apache.hadoop.hdfs.server.namenode.ha.ConfiguredFailoverProxyProvider</value></property>
  <property><name>dfs.replication</name><value>1</value></property>
  <property><name>dfs.datanode.hostname</name><value>localhost</value></property>
  <property><name>dfs.datanode.address</name><value>localhost:@PORT10@</value></property>
  <property><name>dfs.datanode.http.address</name><value>localhost:@PORT11@</value></property>
  <property><name>dfs.datanode.ipc.address</name><value>localhost:@PORT12@</value></property>
  <property><name>dfs.datanode.http.internal-proxy.port</name><value>@PORT13@</value></property>
</configuration>
