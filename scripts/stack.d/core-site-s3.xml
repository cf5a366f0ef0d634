<?xml version="1.0"?>
<!-- s3a:// leads to moto. The keys are fixed, so that the SDK looks for no others. -->
<configuration>
  <property><name>fs.s3a.endpoint</name><value>http://127.0.0.1:@PORT@</value></property>
  <property><name>fs.s3a.endpoint.region</name><value>us-east-1</value></property>
  <property><name>fs.s3a.path.style.access</name><value>true</value></property>
  <property><name>fs.s3a.access.key</name><value>test</value></property>
  <property><name>fs.s3a.secret.key</name><value>test</value></property>
  <property><name>fs.s3a.aws.credentials.provider</name><value>org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider</value></property>
</configuration>
