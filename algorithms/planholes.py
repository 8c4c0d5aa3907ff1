"""isopach:planholes"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ..engine.errors import InputError
from ..engine.resources.circular891 import CLASSES
from . import parameters
from .base import IsopachAlgorithm
from .declare import AREAS, POINTS, TABLE, choice, layer, layer_output, number, numbers, report_output, text
from .host.values import Range
from .parameters import geology
from .parameters.model_file import model_file
from .parameters.resources import extrapolation, production, spacings

if TYPE_CHECKING:
    from ..engine.workflows.common.run_log import RunLog
    from .host.arguments import Arguments
    from .host.outputs import Outputs


class PlanHolesAlgorithm(IsopachAlgorithm):
    key = "planholes"
    title = "Plan holes"
    group_key = "resources"
    about = (
        "Finds the next holes, in order, that most lower the error of the volume: so many, or enough for a target.",
        "Each hole is the best one given those before it, so the programme can stop after any of them. The report "
        "plots the error against the number of holes, and against the spacing of a regular grid.",
        "Give drill holes, or a model file. With a model of a stack, the plan is for the seam that SEAM names, or with "
        "none for all. No hole is planned where they are eroded, and each has its expected seams and its depth.",
        "With a production rate it gives the spacing that Measured, Indicated and Inferred each need. It can also plan "
        "few holes that bring the boundary's ground up to one of those classes.",
        "The forecast holds if the undrilled ground varies as the drilled ground does. Run Check holes first: one "
        "wrong value makes its surroundings look rough.",
    )
    always = ("OUTPUT",)

    def definitions(self) -> Iterable[Any]:
        return [
            *parameters.samples(optional=True),
            model_file(),
            parameters.boundary(),
            layer(
                "EXCLUSIONS",
                "Ground to exclude",
                "Polygons or closed lines. They get no hole, and hold no volume.",
                AREAS,
            ),
            number(
                "COUNT",
                "Holes to plan",
                "With a target, the most that may be used. Unset: 10, or as many as the target needs.",
                None,
                Range(1, 2000),
                whole=True,
                advanced=False,
            ),
            number(
                "TARGET_ERROR",
                "Target error (%)",
                "Stop when the standard error is this share of the volume. For ±10 % at 95 % confidence, give 5.",
                None,
                Range(0.001, 100),
                advanced=False,
            ),
            choice(
                "TARGET_CLASS",
                "Class to reach",
                "Plan the holes that bring all the ground up to it: by SPACINGS, or else by the error at PRODUCTION.",
                [name.capitalize() for name in CLASSES],
                None,
                advanced=False,
                optional=True,
            ),
            production(advanced=False),
            number(
                "DENSITY",
                "Density (t/m³)",
                "It turns PRODUCTION into an area. Unset: that of the model file.",
                None,
                Range(0.02, 8),
                advanced=False,
            ),
            spacings(),
            extrapolation(),
            text("OBSERVATION_FIELD", "Points of observation", "Of a model file, as in State resource."),
            parameters.thickness_unit(),
            layer(
                "NO_ACCESS",
                "Ground that cannot be drilled",
                "Polygons or closed lines, such as a lake. They get no hole, but their volume counts.",
                AREAS,
                advanced=True,
            ),
            *geology.controls(advanced=True),
            parameters.variogram_file("Unset: fitted.", advanced=True),
            parameters.transform(),
            *parameters.cleaning(),
            parameters.target_crs(),
            layer_output(
                "OUTPUT",
                "Planned holes",
                "In drilling order, with the expected thickness, and the volume's standard error after each: std_m3 "
                "and std_pct. With a model of a stack also collar, roof_depth, drill_to and prognosis.",
                POINTS,
                usual=True,
            ),
            layer_output(
                "OUTPUT_SPACINGS",
                "Spacing by class",
                "With PRODUCTION: for each seam and class, the area of a period and the widest square grid.",
                TABLE,
            ),
            report_output(),
            *numbers(
                VOLUME="Volume (m³)",
                VOLUME_STD="Its standard error now (m³)",
                VOLUME_STD_AFTER="Its forecast standard error after the planned holes (m³)",
                PLANNED="Holes planned",
                SAMPLES="Distinct sites used",
                MEASURED_SPACING="Widest square grid for Measured, in the seam that needs the closest (m)",
                INDICATED_SPACING="The same for Indicated (m)",
                INFERRED_SPACING="The same for Inferred (m)",
                CLASS_SHARE="Share of the ground in the target class now",
                CLASS_SHARE_AFTER="Its forecast share after the planned holes",
            ),
        ]

    def execute(self, given: Arguments, outputs: Outputs, run_log: RunLog) -> dict[str, Any]:
        from ..engine.transformed import TRANSFORMS
        from ..engine.workflows.common.model_part import choose_part
        from ..engine.workflows.plan_holes.classes import ClassSettings, closest_spacing
        from ..engine.workflows.plan_holes.job import PlanSettings, plan_holes
        from ..engine.workflows.plan_holes.model_job import plan_on_model
        from ..engine.workflows.plan_holes.page import plan_page
        from .host.model_file import read_model_file
        from .host.polygons import read_polygons
        from .host.samples import read_deposit

        classes = ClassSettings(
            target=given.choice("TARGET_CLASS") if "TARGET_CLASS" in given else None,
            production=given.optional_number("PRODUCTION"),
            density=given.optional_number("DENSITY"),
            spacings=given.numbers("SPACINGS"),
            extrapolation=given.optional_number("EXTRAPOLATION"),
            observation_field=given.text("OBSERVATION_FIELD").strip(),
        )
        if "OUTPUT_SPACINGS" in outputs and classes.production is None:
            raise InputError("OUTPUT_SPACINGS needs PRODUCTION. Set it, or skip that output.")
        opened = read_model_file(self, given, run_log, still_used=("BOUNDARY", "DENSITY"))
        part = None
        if opened is None:
            deposit, projection = read_deposit(given, run_log)
        else:
            projection = opened.projection
            polygons = read_polygons(given, "BOUNDARY", projection, run_log)
            part = choose_part(opened.model, opened.seam, run_log, polygons)
            deposit = part.deposit
        settings = PlanSettings(
            count=given.optional_integer("COUNT"),
            target=given.number("TARGET_ERROR") / 100 if "TARGET_ERROR" in given else None,
            exclusions=read_polygons(given, "EXCLUSIONS", projection, run_log) or (),
            transform=TRANSFORMS[given.choice("TRANSFORM")],
            variogram_path=given.file("VARIOGRAM"),
            with_spacings="REPORT" in outputs,
            no_access=read_polygons(given, "NO_ACCESS", projection, run_log) or (),
            classes=classes,
        )

        plan = plan_holes(deposit, settings, run_log) if part is None else plan_on_model(part, settings, run_log)

        outputs.name_layers(deposit.samples.field)
        outputs.style_layer("OUTPUT", "planned")
        outputs.write_points("OUTPUT", plan.table(), plan.points, projection.crs)
        outputs.write_table("OUTPUT_SPACINGS", plan.class_spacing_table())
        if "REPORT" in outputs:
            plan_page(plan, run_log).save(outputs.path("REPORT"))
        return {
            "VOLUME": plan.volume,
            "VOLUME_STD": plan.errors[0],
            "VOLUME_STD_AFTER": plan.errors[-1],
            "PLANNED": len(plan.points),
            "SAMPLES": len(deposit.samples.values),
            **{f"{name.upper()}_SPACING": closest_spacing(plan.class_spacings, name) for name in CLASSES},
            "CLASS_SHARE": plan.upgrade and plan.upgrade.share_now,
            "CLASS_SHARE_AFTER": plan.upgrade and plan.upgrade.share_after,
        }
