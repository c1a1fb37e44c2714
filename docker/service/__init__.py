"""What a container of compose.yaml does before it becomes a `sitefed` command.

The image has this package as `sitefed_service`.
"""
