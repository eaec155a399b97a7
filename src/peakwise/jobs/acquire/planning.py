"""What the vials are, as the plan of an assay: from a sheet of compounds, or from a sheet of standards."""

from collections.abc import Sequence
from dataclasses import replace

from peakwise.chromatography.assay.plan import Injection, InjectionType
from peakwise.chromatography.assay.settings import AssaySettings
from peakwise.chromatography.quantitation.compounds import Compound, internal_standards
from peakwise.chromatography.quantitation.settings import QuantifySettings
from peakwise.errors import InputError
from peakwise.instrument.sequence import Injection as Vial
from peakwise.instrument.sequence import Standards
from peakwise.jobs.assay import Plan, check_filled, read_plan
from peakwise.jobs.compounds import linked, plain_unit
from peakwise.jobs.inputs import SheetSource


def plan_of_compounds(
    sequence: SheetSource, compounds: SheetSource, vials: Sequence[Vial], settings: AssaySettings
) -> Plan:
    """The sequence is that of `assay`, with vials in place of files."""
    plan = read_plan(sequence, compounds, settings, awaited="vial")
    rows = zip(plan.injections, vials, strict=True)
    return replace(plan, injections=tuple(replace(row, sample=v.sample, volume_ul=v.volume_ul) for row, v in rows))


def plan_of_standards(
    standards: Standards, vials: Sequence[Vial], settings: AssaySettings, samples: QuantifySettings
) -> Plan:
    """Every vial that is no standard is a sample."""
    known = _compounds(standards)
    compounds = linked(list(known.values()), settings.internal_standard)
    markers, rows = set(internal_standards(compounds).values()), []
    for vial in vials:
        if (listed := standards.get(vial.vial.casefold())) is None:
            stated = dict.fromkeys(markers, own) if (own := samples.internal_concentration) else {}
            dilution, volume = vial.dilution or samples.dilution, samples.volume_ul or vial.volume_ul
            rows.append(Injection(vial.vial, "sample", vial.sample, dilution, volume, stated))
            continue
        dilution = vial.dilution or 1.0
        stated = {known[each.compound.casefold()].name: each.concentration for each in listed if each.concentration}
        # That sheet states the internal standard before dilution, as it does the others.
        stated |= {name: stated[name] / dilution for name in markers & stated.keys()}
        kind: InjectionType = "standard" if stated.keys() - markers else "blank"
        rows.append(Injection(vial.vial, kind, vial.sample, dilution, vial.volume_ul, stated))
    check_filled(compounds, rows)
    return Plan(tuple(rows), tuple(compounds), (), ())


def _compounds(standards: Standards) -> dict[str, Compound]:
    known: dict[str, Compound] = {}
    for row in (row for rows in standards.values() for row in rows if row.concentration):
        first = known.setdefault(row.compound.casefold(), Compound(row.compound))
        if row.unit and first.unit and plain_unit(row.unit) != plain_unit(first.unit):
            raise InputError(f'the standards give {first.name} in both "{first.unit}" and "{row.unit}"; use one unit')
        known[row.compound.casefold()] = replace(first, rt_min=first.rt_min or row.rt_min, unit=first.unit or row.unit)
    return known
