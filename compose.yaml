# Test servers for contributors with Docker. CONTRIBUTING.md has their URLs.
name: wormwood

services:
  postgres:
    image: postgis/postgis:15-3.4
    command: postgres -c fsync=off -c max_connections=300
    environment:
      POSTGRES_PASSWORD: wormwood
      POSTGRES_INITDB_ARGS: --locale=C.UTF-8 --encoding=UTF8
    ports: ['127.0.0.1:15432:5432']
    healthcheck:
      test: pg_isready -h 127.0.0.1 -U postgres
      interval: 2s
      retries: 60

  mariadb:
    image: mariadb:10.11
    command: --max-connections=300 --innodb-flush-log-at-trx-commit=0
    environment:
      MARIADB_ROOT_PASSWORD: wormwood
    ports: ['127.0.0.1:13306:3306']
    healthcheck:
      test: healthcheck.sh --connect --innodb_initialized
      interval: 2s
      retries: 60

  # The variants start only when named, as in `docker compose up --wait mysql8`.
  mysql8:
    image: mysql:8.0
    profiles: [variants]
    command: --max-connections=300 --innodb-flush-log-at-trx-commit=0 --skip-log-bin
    environment:
      MYSQL_ROOT_PASSWORD: wormwood
    ports: ['127.0.0.1:13307:3306']
    healthcheck:
      test: mysqladmin ping -h 127.0.0.1 -pwormwood
      interval: 2s
      retries: 60

  postgres18:
    image: postgis/postgis:18-3.6
    profiles: [variants]
    command: postgres -c fsync=off -c max_connections=300
    environment:
      POSTGRES_PASSWORD: wormwood
      POSTGRES_INITDB_ARGS: --locale=C.UTF-8 --encoding=UTF8
    ports: ['127.0.0.1:15433:5432']
    healthcheck:
      test: pg_isready -h 127.0.0.1 -U postgres
      interval: 2s
      retries: 60

  elasticsearch:
    image: elasticsearch:8.19.4
    profiles: [variants]
    environment:
      discovery.type: single-node
      cluster.routing.allocation.disk.threshold_enabled: 'false'
      xpack.security.enabled: 'false'
      ES_JAVA_OPTS: -Xms512m -Xmx512m
    ports: ['127.0.0.1:19201:9200']
    healthcheck:
      test: curl -fs http://127.0.0.1:9200/_cluster/health
      interval: 2s
      retries: 60

  # Starting this service accepts Microsoft's licence for the Developer edition.
  mssql:
    image: mcr.microsoft.com/mssql/server:2022-latest
    platform: linux/amd64
    environment:
      ACCEPT_EULA: 'Y'
      MSSQL_SA_PASSWORD: Wormwood-1
    ports: ['127.0.0.1:11433:1433']
    healthcheck:
      test: /opt/mssql-tools18/bin/sqlcmd -C -U sa -P Wormwood-1 -Q 'SELECT 1'
      interval: 2s
      retries: 60

  redis:
    image: redis:7
    ports: ['127.0.0.1:16379:6379']
    healthcheck:
      test: redis-cli ping
      interval: 2s
      retries: 60

  opensearch:
    image: opensearchproject/opensearch:2
    environment:
      discovery.type: single-node
      cluster.routing.allocation.disk.threshold_enabled: 'false'
      DISABLE_INSTALL_DEMO_CONFIG: 'true'
      DISABLE_SECURITY_PLUGIN: 'true'
      OPENSEARCH_JAVA_OPTS: -Xms512m -Xmx512m
    ports: ['127.0.0.1:19200:9200']
    healthcheck:
      test: curl -fs http://127.0.0.1:9200/_cluster/health
      interval: 2s
      retries: 60
