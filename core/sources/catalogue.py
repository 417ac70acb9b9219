"""The data products whose fields hold codes, each as a table from codes to OpenStreetMap's tags.

In a field name or a code, | separates alternatives. The code "" is NULL, and "*" is any other code.
docs/road-layers.md lists the products for users.

A product is recognised by any of its `signatures`: fields, separated by spaces, that a layer must
all have. `Codes(field, meanings)` gives the tags for each value of a field, and later tags overrule
earlier ones. Three tags are not OpenStreetMap's: `class` is a road class that implies no access or
speed, `speed` is a mean speed in km/h, and `through=no` bans through traffic. Where `meanings` is
a function, a third argument lists the keys of the tags that it can give.

The other arguments of `CodedSchema` name fields. `limit` holds speed limits, and `speeds` the mean
speeds forward and backward, which overrule them; with `in_kmh=False` the user's SPEED_UNIT is their
unit. `levels` holds the levels of a line's two ends, where a bridge shares a vertex with the road
below. `layer` holds one level per line, where lines share vertices only at junctions.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import replace

from ..formats.tables.gmns import CONNECTOR_FIELD, SPEED_UNIT_FIELD
from ..typed_numbers import read_numbers
from .coded import BACKWARD, BOTH, CLOSED, FORWARD, CodedSchema, Codes
from .road_classes import RoadClass

__all__ = ["CODED_SCHEMAS"]


def _at_most(field: str, tag: str) -> Codes:
    """Return the codes of a legal limit, whose tag is such as `maxheight=4`. 0 is no limit."""

    def tags(value: str) -> str:
        limit = read_numbers([value])[0]
        if math.isnan(limit) and re.search("[1-9]", value):  # with a unit, as in "3,5 t"
            return f"{tag}={value.replace(' ', '')}"
        return f"{tag}={limit:g}" if limit > 0 else ""

    return Codes(field, tags, tag)


def _yes(field: str, tags: str) -> Codes:
    """Return the codes of a field that says yes or no, with the tags for yes."""
    return Codes(field, {"true|1|T|Y|yes|Oui|Vrai": tags, "false|0|F|N|no|Non|Faux": ""})


def _structure(value: str) -> str:
    """Return the tag for a height in storeys: a bridge above the ground, and a tunnel below."""
    storey = read_numbers([value])[0]
    return "bridge=yes" if storey > 0 else "tunnel=yes" if storey < 0 else ""


def _geofabrik_class(value: str) -> str:
    """Return the tags of `fclass`, which is `highway` but for graded tracks and "unknown"."""
    kind, _, grade = value.lower().replace(" ", "_").partition("_grade")
    highway = "road" if kind in ("unknown", "") else kind
    return f"highway={highway}" + (f" tracktype=grade{grade}" if grade else "")


_GEOFABRIK = CodedSchema(
    "Geofabrik shapefile",
    signatures=("fclass oneway", "fclass maxspeed", "fclass osm_id", "fclass code"),
    directions=(Codes("oneway", {"F": FORWARD, "T": BACKWARD, "B": BOTH}),),
    access=(
        Codes("fclass", _geofabrik_class, "highway tracktype"),
        _yes("bridge", "bridge=yes"),
        _yes("tunnel", "tunnel=yes"),
    ),
    limit="maxspeed",
    layer="layer",
    names=("name", "ref"),
    caveat="It has no access tags, barriers or turn bans. The .osm.pbf file of the region has.",
)

# The second names are those of the shapefile edition. A mean speed of 0 is no speed.
_BD_TOPO = CodedSchema(
    "BD TOPO",
    signatures=(
        "sens_de_circulation|vitesse_moyenne_vl|vit_moy_vl|acces_vehicule_leger|acces_vl",
        "sens nature",
        "nature importance position_par_rapport_au_sol|pos_sol",
    ),
    directions=(
        Codes(
            "sens_de_circulation|sens",
            {
                "Sens direct|Direct": FORWARD,
                "Sens inverse|Inverse": BACKWARD,
                "Double sens|Double|Sans objet": BOTH,
            },
        ),
    ),
    access=(
        Codes(
            "nature",
            {
                "Type autoroutier|Autoroute|Quasi-autoroute": "highway=motorway",
                "Bretelle": "highway=primary_link",
                "Route à 2 chaussées": "highway=primary",
                "Route à 1 chaussée|Rond-point": "highway=unclassified",
                "Route empierrée": "highway=unclassified surface=gravel",
                "Chemin": "highway=track",
                "Sentier": "highway=path",
                "Escalier": "highway=steps",
                "Piste cyclable": "highway=cycleway",
                "Bac ou liaison maritime": "route=ferry motor_vehicle=yes bicycle=yes foot=yes",
            },
        ),
        Codes("position_par_rapport_au_sol|pos_sol", _structure, "bridge tunnel"),
        _yes("prive", "access=private"),
        Codes(
            "acces_vehicule_leger|acces_vl",
            {
                "Libre": "",
                "A péage|À péage": "toll=yes",
                "Restreint aux ayants droit": "motor_vehicle=private",
                "Physiquement impossible": "motor_vehicle=no",
            },
        ),
        Codes("acces_pieton|acces_ped", {"Restreint aux ayants droit": "foot=private", "*": ""}),
        _at_most("restriction_de_hauteur|restr_h", "maxheight"),
        _at_most("restriction_de_largeur|restr_lar", "maxwidth"),
        _at_most("restriction_de_longueur|restr_lon", "maxlength"),
        _at_most("restriction_de_poids_par_essieu|restr_ppe", "maxaxleload"),
        _at_most("restriction_de_poids_total|restr_p", "maxweight"),
        Codes(
            "matieres_dangereuses_interdites|restr_mat",
            {"true|1|Oui|Vrai": "hazmat=no", "false|0|Non|Faux": ""},
        ),
        Codes("etat_de_l_objet|etat", {"En service": "", "*": "highway=construction"}),
    ),
    speeds=("vitesse_moyenne_vl|vit_moy_vl", "vitesse_moyenne_vl|vit_moy_vl"),
    layer="position_par_rapport_au_sol|pos_sol",
    names=("cpx_numero|numero", "nom_voie_ban_gauche", "nom_collaboratif_gauche|nom_coll_g"),
    caveat="Its turn bans are in the table non_communication: give them as turn rules.",
)

_OS_HIGHWAYS = CodedSchema(
    "OS MasterMap Highways or NGD",
    signatures=(
        "directionality|directionalityTitle|routeHierarchy",
        "startGradeSeparation endGradeSeparation",
    ),
    directions=(
        Codes(
            "directionalityTitle|directionality",
            {
                "in direction|inDirection": FORWARD,
                "in opposite direction|inOppositeDirection": BACKWARD,
                "both directions|bothDirections": BOTH,
            },
        ),
    ),
    access=(
        Codes(
            "routeHierarchy",
            {
                "Motorway": "highway=motorway",
                "A Road Primary": "highway=trunk",
                "A Road": "highway=primary",
                "B Road|B Road Primary": "highway=secondary",
                "Minor Road": "highway=tertiary",
                "Local Road": "highway=residential",
                "Shared Use Road": "highway=living_street",
                "Local Access Road|Secondary Access Road": "highway=service",
                "Restricted Local Access Road|Restricted Secondary Access Road": (
                    "highway=service access=private"
                ),
            },
        ),
        Codes(
            "roadStructure",
            {
                "Road In Tunnel|In Tunnel": "tunnel=yes",
                "Road On Bridge|On Bridge": "bridge=yes",
                "*": "",
            },
        ),
        Codes(
            "formOfWay|description",
            {
                "Guided Busway": "highway=busway",
                "Enclosed Traffic Area": "highway=service service=parking_aisle",
                "Track": "highway=track",
                "Path|Canal Path|Footbridge|Subway": "highway=path",
                "Path With Ford|Path With Level Crossing": "highway=path",
                "Path With Steps": "highway=steps",
                "*": "",
            },
        ),
        Codes("operationalState", {"Open": "", "*": "highway=construction"}),
    ),
    levels=("startGradeSeparation", "endGradeSeparation"),
    names=("roadClassificationNumber", "roadName|roadName1|name1_text"),
    caveat="Its turn bans and vehicle limits are in other tables, which are not read.",
)

# The first names are those of the GeoPackage and GML editions, and the second of the shapefiles.
_OS_OPEN_ROADS = CodedSchema(
    "OS Open Roads",
    signatures=("roadFunction|function formOfWay|startNode|roadNameTOID|nameTOID",),
    access=(
        Codes(
            "roadFunction|function",
            {
                "Motorway": "highway=motorway",
                "A Road": "highway=primary",
                "B Road": "highway=secondary",
                "Minor Road": "highway=tertiary",
                "Local Road": "highway=residential",
                "Local Access Road|Secondary Access Road": "highway=service",
                "Restricted Local Access Road|Restricted Secondary Access Road": (
                    "highway=service access=private"
                ),
            },
        ),
        Codes("formOfWay", {"Guided Busway": "highway=busway", "*": ""}),
        Codes("roadStructure|structure", {"Road In Tunnel": "tunnel=yes", "*": ""}),
    ),
    names=("roadClassificationNumber|roadNumber", "name1"),
    caveat="It tells neither one-way roads, turn bans nor limits, so routes may break rules.",
)

# Each field and code is in English, and then as in the French edition.
_NRN = CodedSchema(
    "Canada's National Road Network",
    signatures=(
        "TRAFFICDIR|SENSCIRCUL",
        "trafficDirection functionalRoadClass",
        "ROADCLASS ROADSEGID|L_STNAME_C|PAVSTATUS",
        "CLASSROUTE IDSEGMRTE|NOMRUE_C_G|ETATREV",
    ),
    directions=(
        Codes(
            "TRAFFICDIR|trafficDirection|SENSCIRCUL",
            {
                "1|Both directions|Bi-directionel|Bidirectionnel": BOTH,
                "2|Same direction|Même direction": FORWARD,
                "3|Opposite direction|Direction contraire": BACKWARD,
                "-1|Unknown|Inconnu": "",
            },
        ),
    ),
    access=(
        Codes(
            "ROADCLASS|functionalRoadClass|CLASSROUTE",
            {
                "1|Freeway|Autoroute": "highway=motorway",
                "2|Expressway / Highway|Route express": "highway=primary",
                "3|Arterial|Artère": "highway=secondary",
                "4|Collector|Route collectrice": "highway=tertiary",
                "5|Local / Street|Local / Rue": "highway=residential",
                "7|Local / Unknown|Local / Inconnu": "highway=residential",
                "6|Local / Strata|Local / Semi-privé": "highway=residential access=destination",
                "8|Alleyway / Lane|Ruelle / Voie|12|Service Lane|Service": "highway=service",
                "9|Ramp|Bretelle": "highway=primary_link",
                "10|Resource / Recreation|Route d'accès ressources / Site récréatif": (
                    "highway=unclassified"
                ),
                "11|Rapid Transit|Réservée transport commun": "highway=busway",
                "13|Winter|Hiver": "highway=unclassified access=destination",
                "-1|Unknown|Inconnu": "",
            },
        ),
        Codes(
            "PAVSTATUS|pavementStatus|ETATREV",
            {"2|Unpaved|Non revêtue": "surface=unpaved", "*": ""},
        ),
        Codes(
            "STRUCTTYPE|structureType|TYPESTRUCT",
            {
                "1|Bridge|2|Bridge covered|3|Bridge moveable|4|Bridge unknown": "bridge=yes",
                "Pont|Pont couvert|Pont mobile|Pont inconnu": "bridge=yes",
                "5|Tunnel": "tunnel=yes",
                "*": "",
            },
        ),
    ),
    limit="SPEED|speedRestrictions|VITESSE",
    names=(
        "L_STNAME_C|NOMRUE_C_G",
        "RTENAME1EN|routeNameEnglish1|NOMRTE1FR",
        "RTNUMBER1|routeNumber1|NUMROUTE1",
    ),
    nameless=("None", "Unknown", "Aucun", "Inconnu"),
    caveat="It has no turn bans, and its blocked passages are a layer to give as barriers.",
)

# F is from the reference node, where a line starts. A speed category stands for its middle.
_HERE = CodedSchema(
    "HERE NAVSTREETS",
    signatures=("DIR_TRAVEL|AR_AUTO|AR_TRUCKS", "FUNC_CLASS SPEED_CAT"),
    directions=(Codes("DIR_TRAVEL", {"F": FORWARD, "T": BACKWARD, "B": BOTH, "N": CLOSED}),),
    access=(
        Codes(
            "FUNC_CLASS",
            {
                str(rank): f"class={name}"
                for rank, name in enumerate(
                    ("trunk", "primary", "secondary", "tertiary", "residential"), start=1
                )
            },
        ),
        _yes("CONTRACC", "class=motorway"),
        Codes("FERRY_TYPE", {"B|R": "class=ferry", "*": ""}),
        _yes("BRIDGE", "bridge=yes"),
        _yes("TUNNEL", "tunnel=yes"),
        _yes("TOLLWAY", "toll=yes"),
        Codes("PAVED", {"N|false": "surface=unpaved", "Y|true": ""}),
        Codes("AR_TRAFF", {"N|false": "access=destination", "Y|true": ""}),
        Codes("PRIVATE", {"Y|true": "access=private", "N|false": ""}),
        Codes("AR_AUTO", {"N|false": "motor_vehicle=no", "Y|true": ""}),
        Codes("AR_TRUCKS", {"N|false": "hgv=no", "Y|true": ""}),
        Codes("AR_PEDEST", {"N|false": "foot=no bicycle=no", "Y|true": ""}),
        Codes(
            "SPEED_CAT",
            {
                str(category): f"speed={speed}"
                for category, speed in enumerate((135, 115, 95, 80, 60, 40, 20, 8), start=1)
            },
        ),
    ),
    speeds=("FR_SPD_LIM", "TO_SPD_LIM"),
    in_kmh=False,
    names=("ST_NAME",),
    caveat=(
        "Its overpasses are in the table Zlevels and its turn bans in Rdms, which are not read: "
        "give them as level fields and turn rules."
    ),
)

_TOMTOM = CodedSchema(
    "TomTom MultiNet",
    signatures=("FRC FOW", "FRC ONEWAY|F_ELEV|KPH", "FEATTYP ONEWAY", "F_ELEV T_ELEV ONEWAY"),
    directions=(Codes("ONEWAY", {"FT": FORWARD, "TF": BACKWARD, "N": CLOSED, "": BOTH}),),
    access=(
        Codes(
            "FRC",
            {
                "0|1": "highway=trunk",
                "2": "highway=primary",
                "3": "highway=secondary",
                "4|5": "highway=tertiary",
                "6|7": "highway=residential",
                "8": "highway=service",
                "-1": "",
            },
        ),
        Codes(
            "FOW",
            {
                "1": "highway=motorway",
                "6|7|12": "highway=service service=parking_aisle",
                "14": "highway=pedestrian",
                "15": "highway=footway",
                "20": "access=no",
                "*": "",
            },
        ),
        Codes("FEATTYP", {"4110": "", "4130": "class=ferry", "4165": "highway=no"}),
        Codes("PARTSTRUC", {"1": "tunnel=yes", "2": "bridge=yes", "*": ""}),
        Codes("TOLLRD", {"0": "", "*": "toll=yes"}),
        Codes("RDCOND", {"2": "surface=unpaved", "*": ""}),
        Codes("PRIVATERD", {"0": "", "*": "access=private"}),
    ),
    speeds=("KPH", "KPH"),
    levels=("F_ELEV", "T_ELEV"),
    names=("NAME",),
    caveat="Its turn bans, blocked passages and truck limits are not read.",
)

_TIGER = CodedSchema(
    "TIGER/Line",
    signatures=("MTFCC",),
    access=(
        Codes(
            "MTFCC",
            {
                "S1100": "highway=motorway",
                "S1200": "highway=primary",
                "S1400": "highway=residential",
                "S1500|S1810": "highway=track",
                "S1630": "highway=primary_link",
                "S1640": "highway=unclassified",
                "S1710": "highway=footway",
                "S1720": "highway=steps",
                "S1730": "highway=service",
                "S1780": "highway=service service=parking_aisle",
                "S1740|S1750": "highway=service access=private",
                "S1820": "highway=cycleway foot=yes",
                "S1830": "highway=bridleway",
                "*": "highway=no",  # the layer of all edges has rivers, rails and borders too
            },
        ),
    ),
    names=("FULLNAME",),
    caveat="It tells neither one-way roads, overpasses nor turn bans, so routes may break rules.",
)


def _missing_arc(way: str) -> Callable[[str], str]:
    """Return the meaning of a pgRouting cost. Where it wants no arc, osm2po writes a million."""

    def tags(value: str) -> str:
        cost = read_numbers([value])[0]
        return f"{way}=yes" if cost >= 0 and cost != 1e6 else f"{way}=no"

    return tags


_PGROUTING = CodedSchema(
    "pgRouting",
    signatures=("cost reverse_cost",),
    directions=(
        Codes("cost", _missing_arc("forward")),
        Codes("reverse_cost", _missing_arc("backward")),
    ),
    speeds=("maxspeed_forward|kmh", "maxspeed_backward|kmh"),
    names=("name|osm_name",),
    one_way_on_foot=True,
    caveat="It holds the roads that were imported, whatever the vehicle.",
)


def _modes(value: str) -> str:
    """Return the tags of AequilibraE's default modes, which are single letters."""
    keys = {"c": "motor_vehicle", "b": "bicycle", "w": "foot"}
    return " ".join(f"{key}=no" for mode, key in keys.items() if value and mode not in value)


def _link_type(value: str) -> str:
    """Return the tags of a traffic model's link type. A centroid connector is no through road."""
    words = set(re.findall("[a-z]+", value.lower()))
    is_plain_connector = "connector" in words and words <= _CONNECTOR
    if is_plain_connector or any(word.startswith("centroid") for word in words):
        return "through=no"
    if words & {"sidewalk", "crosswalk", "bikeway"}:
        return "motor_vehicle=no class=path"
    road_class = RoadClass.named(value.lower())
    for word, name in _FACILITIES.items():
        road_class = road_class or RoadClass.named(name if word in words else "")
    return f"class={road_class.name.lower()}" if road_class else ""


# Traffic models' words for a type of road, and the road class of each.
_FACILITIES = {
    "freeway": "motorway",
    "expressway": "trunk",
    "arterial": "secondary",
    "collector": "tertiary",
    "local": "residential",
}
_CONNECTOR = {"connector", "zone", "zonal", "taz", "dummy", "link"}  # not "freeway connector"
_AEQUILIBRAE = CodedSchema(
    "AequilibraE",
    signatures=("direction speed_ab speed_ba", "direction a_node b_node modes"),
    directions=(Codes("direction", {"1": FORWARD, "-1": BACKWARD, "0": BOTH}),),
    access=(Codes("link_type", _link_type, "class"), Codes("modes", _modes)),
    speeds=("speed_ab", "speed_ba"),
    in_kmh=False,
    names=("name",),
    one_way_on_foot=True,
)


def _uses(value: str) -> str:
    """Return the tags of GMNS's uses. A network names its own, so only the usual ones count."""
    uses = set(re.findall(r"\w+", value.lower()))
    allowing = {
        "motorcar": {"auto", "car", "sov"},
        "hgv": {"auto", "truck"},
        "bicycle": {"bike"},
        "foot": {"walk"},
    }
    if not uses or "all" in uses:
        return ""
    return " ".join(f"{key}={'yes' if uses & some else 'no'}" for key, some in allowing.items())


# A directed link runs from its from-node, and `dir_flag` says how it is drawn.
_GMNS = CodedSchema(
    "GMNS",
    signatures=("from_node_id to_node_id directed", "from_node_id to_node_id dir_flag"),
    directions=(
        Codes("directed", {"true|1": FORWARD, "false|0": BOTH}),
        Codes("dir_flag", {"1": FORWARD, "-1": BACKWARD, "0": ""}),
        Codes("directed", {"false|0": BOTH, "*": ""}),  # an undirected link overrules `dir_flag`
    ),
    access=(
        *(
            Codes(field, _link_type, "class")
            for field in ("facility_type", "link_type_name", "link_type")
        ),
        _yes(CONNECTOR_FIELD, "through=no"),
        Codes("allowed_uses", _uses),
    ),
    speeds=("free_speed", "free_speed"),
    unit=SPEED_UNIT_FIELD,
    in_kmh=False,
    names=("name",),
    one_way_on_foot=True,
    caveat="Its turns are in the table movement, which is not read: give them as turn rules.",
)

# DTALite and its kin leave both fields out: every link is directed.
_DIRECTED_GMNS = replace(
    _GMNS,
    signatures=("from_node_id to_node_id link_id free_speed",),
    directions=(Codes("link_id", {"|*": FORWARD}),),
)

# The first that recognises a layer reads it, so the least distinctive signatures come last.
CODED_SCHEMAS = (
    *(_GEOFABRIK, _BD_TOPO, _OS_HIGHWAYS, _OS_OPEN_ROADS, _NRN, _HERE, _TOMTOM),
    *(_GMNS, _DIRECTED_GMNS, _AEQUILIBRAE, _TIGER, _PGROUTING),
)
