from dataclasses import dataclass

import colvarkit
from colvarkit.errors import warn_unused

from ..declare import command, group, option
from ..job import start_job
from ..option_groups import JobOptions, TableOptions, TopologyOptions
from ..options import inputs_argument, nopbc_option, residues_option


@dataclass
class TorsionsOptions:
    residues: str = residues_option()
    chi1: bool = option("--chi1", is_flag=True, help="Also give χ1 of each residue that has one.")
    nucleic: bool = option("--nucleic", is_flag=True, help="Also give α to ζ and χ of each nucleotide.")
    top: TopologyOptions = group()
    nopbc: bool = nopbc_option()
    table: TableOptions = group()
    job: JobOptions = group()
    inputs: tuple[str, ...] = inputs_argument()


@command("torsions", TorsionsOptions)
def torsions(options: TorsionsOptions) -> None:
    """The backbone torsions φ and ψ of each residue, in radians.

    A system without amino acids gets the torsions of its nucleic acids instead.
    The columns are marked as periodic, so `colvarkit pca --fit 2 --sincos -` can take them for dihedral PCA.

    \b
    Example:
      colvarkit torsions --top top.pdb --residues 3-9 traj.dcd
    """
    with start_job(options.job, options.inputs, output=options.table.output, top=options.top) as job:
        warn_unused({"--units": job.inputs.units == "A" and not options.job.input.box}, "torsions are in radians")
        cv = colvarkit.torsions_cv(
            job.inputs.required_topology("a torsion"),
            residues=options.residues,
            chi1=options.chi1,
            nucleic=options.nucleic,
            pbc=not options.nopbc,
            units=job.inputs.units,
            label=options.table.label,
        )
        job.write_table(cv, job.inputs.trajectory, options.table)
