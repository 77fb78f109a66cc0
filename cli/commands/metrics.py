import click


@click.command("metrics")
def command() -> None:
    """List the metrics that --metric and --type take.

    \b
    Example:
      colvarkit metrics
    """
    import inspect

    from colvarkit.errors import ColvarError, warn
    from colvarkit.metrics.base import Metric
    from colvarkit.metrics.registry import ALIASES, PER_DOMAIN, metric_class, metric_names

    from ..console import Console

    with Console().listening():
        rows, per_domain = [("NAME", "COMPARES", "DISPLACEMENT", "DESCRIPTION")], []
        for name in metric_names():
            try:
                metric = metric_class(name)
            except ColvarError as error:
                warn(str(error))
                continue
            compares = ", ".join(["atoms"] * metric.uses_atoms + ["CV values"] * metric.uses_values)
            traits = compares, "no" if metric.displacement is Metric.displacement else "yes"
            rows.append((name, *traits, inspect.cleandoc(metric.__doc__ or "").partition("\n")[0]))
            if metric.uses_atoms and not metric.compares_domains:
                per_domain.append((PER_DOMAIN + name, *traits, f"{name} of each domain alone, with the squares added."))
        rows += per_domain
        widths = [max(len(row[column]) for row in rows) for column in range(3)]
        for row in rows:
            click.echo("  ".join([*map(str.ljust, row, widths), row[3]]))
        aliases = "".join(f" {alias} means {name}." for alias, name in ALIASES.items())
        click.echo(f"\nA sum such as OPTIMAL+EUCLIDEAN adds the squares. Names ignore case.{aliases}")
