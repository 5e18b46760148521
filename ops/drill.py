"""python -m ops.drill [NAME ...]: real servers under load, and what can befall them. For Linux."""

import resource
import signal
import sys
from collections.abc import Callable

import httpx

from ops.bidders import Failed, wait_until
from ops.process import DemoServer
from ops.stage import Stage, readiness
from ops.wire import Wire


def kill_sqlite(stage: Stage) -> None:
    _kill_twice(stage, stage.server())


def kill_postgres(stage: Stage) -> None:
    _kill_twice(stage, stage.server(stage.postgres().url()))


def _kill_twice(stage: Stage, server: DemoServer) -> None:
    stage.load()
    for _ in range(2):
        server.kill()
        server.start()
        stage.bidders.carry_on()


def database_restart(stage: Stage) -> None:
    postgres = stage.postgres()
    stage.server(postgres.url())
    stage.load()
    postgres.crash()
    with stage.then_recovery():
        postgres.start()


def cut_connections(stage: Stage) -> None:
    postgres = stage.postgres()
    behind = stage.enter_context(Wire(postgres.port))
    server = stage.server(postgres.url().replace(f":{postgres.port}/", f":{behind.port}/"))
    in_front = stage.enter_context(Wire(server.port))
    stage.load(f"http://127.0.0.1:{in_front.port}")
    for wire in (in_front, behind) * 3:
        wire.cut()
        wire.mend()
        stage.bidders.carry_on()
    behind.cut()
    with stage.then_recovery():
        behind.mend()


def unwritable_sqlite(stage: Stage) -> None:
    """No file can take another byte, as on a full disk."""
    process = stage.server().process.pid
    stage.load()
    limits = resource.prlimit(process, resource.RLIMIT_FSIZE)
    resource.prlimit(process, resource.RLIMIT_FSIZE, (0, limits[1]))
    with stage.then_recovery():
        resource.prlimit(process, resource.RLIMIT_FSIZE, limits)


def unwritable_postgres(stage: Stage) -> None:
    postgres = stage.postgres()
    stage.server(postgres.url())
    stage.load()
    postgres.configure("default_transaction_read_only", "on")
    with stage.then_recovery():
        postgres.configure("default_transaction_read_only", "off")


def standby_promotion(stage: Stage) -> None:
    primary = stage.postgres()
    standby = stage.postgres(standby_of=primary)
    primary.configure("synchronous_standby_names", "*")
    in_step = "SELECT 1 FROM pg_stat_replication WHERE sync_state = 'sync'"
    wait_until("the standby was synchronous", lambda: primary.execute(in_step))
    hosts = f"127.0.0.1:{primary.port},127.0.0.1:{standby.port}"
    stage.server(f"postgresql://licit@{hosts}/postgres?target_session_attrs=read-write")
    stage.load()
    primary.crash()
    with stage.then_recovery():
        standby.promote()


def writer_killed(stage: Stage) -> None:
    writer, follower = _two_servers(stage)
    writer.kill()
    stage.await_take_over(follower)
    writer.start()
    wait_until("the old writer followed", lambda: readiness(writer) == "follower")


def writer_paused(stage: Stage) -> None:
    writer, follower = _two_servers(stage)
    writer.process.send_signal(signal.SIGSTOP)
    stage.await_take_over(follower)
    stage.bidders.carry_on()
    writer.process.send_signal(signal.SIGCONT)
    wait_until("the old writer followed", lambda: readiness(writer) == "follower")


def _two_servers(stage: Stage) -> tuple[DemoServer, DemoServer]:
    database = stage.postgres().url()
    writer, follower = stage.server(database), stage.server(database)
    stage.load()
    if (roles := (readiness(writer), readiness(follower))) != ("writer", "follower"):
        raise Failed(f"the servers began as {roles}")
    return writer, follower


DRILLS = {
    drill.__name__.replace("_", "-"): drill
    for drill in (
        *(kill_sqlite, kill_postgres, database_restart, cut_connections),
        *(unwritable_sqlite, unwritable_postgres, standby_promotion, writer_killed, writer_paused),
    )
}


def perform(name: str, drill: Callable[[Stage], None]) -> bool:
    with Stage() as stage:
        try:
            drill(stage)
            tally = stage.conclude()
        except (Failed, httpx.HTTPError) as failure:
            print(f"{name:<20} FAILED: {failure}", flush=True)
            for server in stage.servers:
                lines = server.log.read_text().splitlines()
                print(*[line for line in lines if '"request"' not in line][-10:], sep="\n")
            return False
    passed = not tally.lost and not tally.doubled
    notes = "; ".join([*stage.notes, "verified" if passed else "FAILED"])
    print(
        f"{name:<20}{tally.acknowledged:>13,}{tally.lost:>6}{tally.doubled:>9}  {notes}", flush=True
    )
    return passed


def main(names: list[str]) -> None:
    if unknown := set(names) - DRILLS.keys():
        sys.exit(f"there is no drill {min(unknown)}; there are {', '.join(DRILLS)}")
    # As with Ctrl-C, so that no server outlives it.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    print(f"{'drill':<20}{'acknowledged':>13}{'lost':>6}{'doubled':>9}")
    failed = [name for name in names or DRILLS if not perform(name, DRILLS[name])]
    if failed:
        sys.exit(f"FAILED: {', '.join(failed)}")


if __name__ == "__main__":
    main(sys.argv[1:])
