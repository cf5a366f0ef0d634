<?xml version="1.0"?>
<!-- Every web page and REST call needs Kerberos. Hadoop's own RPC does not, since that takes its native library. -->
<configuration>
  <property><name>fs.defaultFS</name><value>hdfs://prod</value></property>
  <property><name>hadoop.tmp.dir</name><value>@DIR@/tmp</value></property>
  <property><name>hadoop.zk.address</name><value>127.0.0.1:@PORT7@</value></property>
  <property><name>hadoop.http.filter.initializers</name><value>org.apache.hadoop.security.AuthenticationFilterInitializer</value></property>
  <property><name>hadoop.http.authentication.type</name><value>kerberos</value></property>
  <property><name>hadoop.http.authentication.kerberos.principal</name><value>HTTP/localhost@SLICED.TEST</value></property>
  <property><name>hadoop.http.authentication.kerberos.keytab</name><value>@DIR@/kdc/http.keytab</value></property>
  <property><name>hadoop.http.authentication.signature.secret.file</name><value>@DIR@/conf/cookie-secret</value></property>
</configuration>
