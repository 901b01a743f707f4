"""Starts the graph that firefront.graph describes."""

import sys

from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from firefront.arguments import Arguments
from firefront.graph import RESTART_AFTER_S, prepare
from firefront_core.errors import InputError
from launch import LaunchDescription


def generate_launch_description():
    declarations = [
        DeclareLaunchArgument(
            name, default_value=field.default or "", description=field.description
        )
        for name, field in Arguments.model_fields.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=start)])


def start(context):
    try:
        graph = prepare(
            {name: context.launch_configurations[name] for name in Arguments.model_fields}
        )
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)

    closed = set()

    def once_both_end(name):
        """RViz goes on showing how a simulation ended."""
        closed.add(name)
        if graph.rviz_config and len(closed) < 2:
            return LogInfo(msg="The mission has ended. Close RViz.") if name == "mission" else None
        return Shutdown(reason="the mission ended")

    def on_exit(event, context):
        if context.is_shutdown:
            return None
        if event.returncode in (0, -2):  # -2: Ctrl-C as it started
            return once_both_end("mission")
        # Raising is the only way to give `ros2 launch` a non-zero exit.
        raise RuntimeError(f"{event.process_name} crashed with status {event.returncode}")

    common = {
        "ros_arguments": ["--log-level", graph.log_level],
        "additional_env": graph.environment,
    }
    nodes = [
        Node(
            package=node.package,
            executable=node.executable,
            name=node.executable,
            namespace=graph.namespace_of(node),
            parameters=[
                {k: ParameterValue(v, value_type=type(v)) for k, v in node.parameters.items()}
            ],
            output="screen",
            sigterm_timeout="60",  # the recorder writes the report on its way out
            on_exit=None if graph.restarts(node) else on_exit,
            respawn=graph.restarts(node),
            respawn_delay=RESTART_AFTER_S,
            **common,
        )
        for node in graph.nodes
    ]
    if graph.rviz_config:
        view = ["-d", str(graph.rviz_config)]
        clock = [{"use_sim_time": graph.simulated_time}]
        common |= {"namespace": graph.namespace, "on_exit": lambda *_: once_both_end("rviz")}
        nodes.append(Node(executable="rviz2", arguments=view, parameters=clock, **common))
    if graph.view_command:
        nodes.append(ExecuteProcess(cmd=graph.view_command, name="view", output="screen"))
    return nodes
