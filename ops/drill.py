"""python -m ops.drill [NAME ...]: real servers under load, and what can befall them. For Linux."""

import resource
import signal
import socket
import sys
from collections.abc import Callable

import httpx

from ops.bidders import Failed, wait_until
from ops.filing_drills import filing_postgres, filing_sqlite, migration_postgres, migration_sqlite
from ops.postgres import ThrowAwayPostgres, stalled_append, two_hosts
from ops.process import DemoServer
from ops.stage import Stage, readiness
from ops.wire import Wire


def kill_sqlite(stage: Stage) -> None:
    _kill_twice(stage, stage.server())


def kill_postgres(stage: Stage) -> None:
    _kill_twice(stage, stage.server(stage.postgres().url()))


def fix_kill_sqlite(stage: Stage) -> None:
    _kill_twice(stage, stage.server(fix=True))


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
    _lose_the_primary(stage, primary, standby)
    with stage.then_recovery():
        standby.promote()


def inherited_standby(stage: Stage) -> None:
    """A standby that is made after the setting copies it, and will wait for a standby itself."""
    primary = stage.postgres()
    primary.configure("synchronous_standby_names", "*")
    standby = stage.postgres(standby_of=primary)
    server = _lose_the_primary(stage, primary, standby)
    wait_until("the log named the loss", server.failures)
    standby.promote()
    wait_until("the log named the wait", lambda: "not answer" in server.failures()[-1])
    with stage.then_recovery():
        standby.configure("synchronous_standby_names", "")


def _lose_the_primary(
    stage: Stage, primary: ThrowAwayPostgres, standby: ThrowAwayPostgres
) -> DemoServer:
    in_step = "SELECT 1 FROM pg_stat_replication WHERE sync_state = 'sync'"
    wait_until("the standby was synchronous", lambda: primary.execute(in_step))
    server = stage.server(two_hosts(primary.port, standby.port))
    stage.load()
    primary.crash()
    return server


def silent_first_host(stage: Stage) -> None:
    """It takes connections and never answers: at the start, and when all must be made anew."""
    silent = stage.enter_context(socket.create_server(("127.0.0.1", 0)))
    postgres = stage.postgres()
    stage.server(two_hosts(silent.getsockname()[1], postgres.port))
    stage.load()
    postgres.crash()
    with stage.then_recovery():
        postgres.start()


def stalled_session(stage: Stage) -> None:
    """Another process stops halfway through appending to a log, with the events' lock held."""
    database = stage.postgres().url()
    server = stage.server(database)
    stage.load()
    with stalled_append(database):
        stage.await_bid(server)
        stage.bidders.carry_on()


def writer_killed(stage: Stage) -> None:
    _lose_the_writer(stage, *_two_servers(stage))


def fix_writer_killed(stage: Stage) -> None:
    """There and back, so that a server takes over sessions that it has held before."""
    writer, follower = _two_servers(stage, fix=True)
    for dying, heir in ((writer, follower), (follower, writer)):
        _lose_the_writer(stage, dying, heir)
        stage.bidders.carry_on()


def _lose_the_writer(stage: Stage, writer: DemoServer, follower: DemoServer) -> None:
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


def _two_servers(stage: Stage, *, fix: bool = False) -> tuple[DemoServer, DemoServer]:
    database = stage.postgres().url()
    writer, follower = stage.server(database, fix=fix), stage.server(database, fix=fix)
    stage.load()
    if (roles := (readiness(writer), readiness(follower))) != ("writer", "follower"):
        raise Failed(f"the servers began as {roles}")
    return writer, follower


DRILLS = {
    drill.__name__.replace("_", "-"): drill
    for drill in (
        *(kill_sqlite, kill_postgres, database_restart, cut_connections),
        *(unwritable_sqlite, unwritable_postgres, standby_promotion, inherited_standby),
        *(silent_first_host, stalled_session, writer_killed, writer_paused),
        *(filing_sqlite, filing_postgres, migration_sqlite, migration_postgres),
        *(fix_kill_sqlite, fix_writer_killed),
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
