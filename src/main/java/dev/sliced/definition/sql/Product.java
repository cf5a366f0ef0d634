package dev.sliced.definition.sql;

/** The kinds of database that Sliced has a driver for. */
public enum Product {
    POSTGRESQL,
    /** MySQL and MariaDB. */
    MYSQL,
    SQL_SERVER,
    /** A dedicated SQL pool of Azure Synapse, which was called SQL Data Warehouse. */
    SYNAPSE
}
