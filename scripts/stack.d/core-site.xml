<?xml version="1.0"?>
<!-- Hadoop reaches this account on Azurite, always at 127.0.0.1:10000. -->
<configuration>
  <property><name>fs.azure.storage.emulator.account.name</name><value>devstoreaccount1.blob.core.windows.net</value></property>
</configuration>
