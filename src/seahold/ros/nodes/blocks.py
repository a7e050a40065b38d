"""The nodes that are one block of the stack and little else."""

from functools import partial

from seahold_gnc.srv import Order

from seahold.messages import TOPICS
from seahold.messages.parts import Message
from seahold.messages.topics import SERVED_ORDERS
from seahold.ros.runtime import wire
from seahold.ros.runtime.host import Host, HostedBlock
from seahold.signals import Action, Command, Reply, Status
from seahold.stack import build_block


def start(host: Host) -> HostedBlock:
    return host.run(partial(build_block, host.name, host.vessel, host.plan.seed))


def start_supervisor(host: Host) -> None:
    """With the `order` service, for a caller that wants its answer in one step."""
    from seahold.supervision.block import Supervisor

    host.run(partial(Supervisor, host.vessel, host.plan.reality))
    _keep_thrusters_out(host)
    commands, context = TOPICS[Command], wire.context_for(host.plan.namespace)
    record = wire.writer(host.node, SERVED_ORDERS, commands.type_name, commands.write, wire.ORDERS)

    @host.guarded
    def answer(request: Message) -> Reply:
        try:
            command = commands.read(request, "")
        except ValueError as error:
            return Reply(host.now(), request.id, False, str(error))
        command.t = host.now()
        record(command)
        return next(each for each in host.deliver(command) if isinstance(each, Reply))

    def serve(request: Message, response: Message) -> Message:
        reply = answer(request) or Reply(host.now(), request.id, False, "The supervisor could not answer.")
        return TOPICS[Reply].write(reply, response, context)

    host.node.create_service(Order, "order", serve)


def _keep_thrusters_out(host: Host) -> None:
    """A successor must not put a thruster back in use: there may be a diver or a rope beside it."""
    out = host.shared.kept("thrusters_out", [])

    def take_out_again() -> None:
        for name in tuple(out):
            host.deliver(Command(host.now(), Action.DISABLE, (name,)))

    def note(status: Status) -> None:
        nonlocal out
        if list(status.thrusters_out) != out:
            out = list(status.thrusters_out)
            host.shared.keep("thrusters_out", out)

    host.beginning.append(take_out_again)
    host.tap(Status, note)
