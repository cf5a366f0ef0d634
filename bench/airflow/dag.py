"""One DAG, named after this file. A copy called chain_* is a chain; any other is a small backfill."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

from airflow.providers.apache.livy.operators.livy import LivyOperator
from airflow.sdk import DAG, chain

NAME = Path(__file__).stem
STEPS, HOURS = (30, 1) if NAME.startswith("chain") else (1, 2)
START = datetime(2024, 3, 1, tzinfo=UTC)

with DAG(NAME, schedule="@hourly", start_date=START, end_date=START + timedelta(hours=HOURS - 1), catchup=True):
    chain(
        *(
            LivyOperator(
                task_id=f"step{step}",
                file="main.jar",
                name="{{ ti.id }}",
                polling_interval=1,
                extra_headers={"X-Requested-By": "airflow"},
                do_xcom_push=False,
            )
            for step in range(STEPS)
        )
    )
