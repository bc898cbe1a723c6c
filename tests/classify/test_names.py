"""Names and what they mean. The labels are model-labelled, from the languages' trade terms."""

# One row of a table to a line.
# ruff: noqa: E501

import pytest

from ifcsize.classify import classify
from ifcsize.model.elements import Element, Model, System
from ifcsize.settings.keys import Settings, Tables
from ifcsize.settings.library import load_library
from tests.support.classifying import element, run

FIXTURES = (
    "washbasin",
    "sink",
    "bath",
    "shower",
    "wc_cistern",
    "urinal",
    "dishwasher",
    "washing_machine",
    "radiator",
)
FIXTURE_NAMES = {
    "en": "M_Lavatory - Oval|KitchenSink_Double|Bathtub 1700|Shower Stall|Water Closet - Flush Tank|Urinal - Wall Hung|Dish Washer|Clothes Washer|Panel Radiator",
    "de": "Doppelwaschtisch 120|Einbauspuele|Eckbadewanne|Bodengleiche Dusche|Wandtiefspülklosett|Urinalbecken|GESCHIRRSPÜLER|Waschmaschinen|Ventilheizkoerper",
    "pl": "Umywalka nablatowa|Zlewozmywak dwukomorowy|Wanna prostokątna|Kabina prysznicowa|MISKA USTĘPOWA|Pisuar|Zmywarka|Pralka automatyczna|Grzejnik płytowy",
    "hu": "Fali mosdó|Kétmedencés mosogató|Fürdőkád|Zuhanytálca|WC csésze|Vizelde|Mosogatógép|Automata mosógép|Lapradiátor",
    "fr": "Lavabo suspendu|Évier 2 bacs|Baignoire d'angle|Receveur de douche|Cuvette WC suspendue|Urinoir|Lave-vaisselle|Machine à laver|Sèche-serviettes",
    "nl": "Dubbele wastafel|Gootsteen|Ligbad|Inloopdouche|Wandcloset|Urinoir|Vaatwasser|Wasmachine|Paneelradiator",
    "es": "Lavabo sobre encimera|Fregadero|Bañera|Plato de ducha|Inodoro con cisterna|Urinario|Lavavajillas|Lavadora|Radiador de aluminio",
    "pt": "Lavatório de coluna|Pia de cozinha|Banheira|Chuveiro|Bacia_Sanitaria|Mictório|Máquina de lavar louça|Maquina_Lavar_Roupa|Radiador",
    "it": "Lavabo a colonna|Lavello|Vasca da bagno|Piatto doccia|Vaso sospeso|Orinatoio|Lavastoviglie|Lavatrice|Termosifone",
    "ru": "Умывальник|Мойка кухонная|Ванна чугунная|Душевой поддон|УНИТАЗ подвесной|Писсуар|Посудомоечная машина|Стиральная машина|Радиатор стальной",
    "sv": "Tvättställ|Diskbänk|Badkar|Dusch|WC-stol|Urinal|Diskmaskin|Tvaettmaskin|Panelradiator",
    "no": "Servant|Kjøkkenvask|Badekar|Dusj|Veggklosett|Urinal|Oppvaskmaskin|Vaskemaskin|Radiator",
    "da": "Haandvask|Køkkenvask|Badekar|Bruser|Kloset|Urinal|Opvaskemaskine|Vaskemaskine|Radiator",
    "fi": "Pesuallas|Tiskiallas|Kylpyamme|Suihku|WC-istuin|Urinaali|Astianpesukone|Pyykinpesukone|Lämpöpatteri",
    "is": "Handlaug|Eldhúsvaskur|Baðkar|Sturta|Salerni|Þvagskál|Uppþvottavél|Þvottavél|Miðstöðvarofn",
}  # fmt: skip
PIPEWORK = ("elbow", "tee", "ball_valve", "check_valve", "meter", "pump", "water_heater", "boiler")
PIPEWORK_NAMES = {
    "en": "M_Elbow - Generic|Reducing Tee|Valve - Ball|Non-Return Valve|Water Meter|Boiler Pump|Calorifier|Air Source Heat Pump",
    "de": "Pressbogen|T-Stueck|Kugelhahn mit Flansch|Rückschlagventil|Hauswasserzähler|Kesselpumpe|Warmwasserspeicher|Brennwertkessel",
    "pl": "Kolanko|Trójnik redukcyjny|Zawór kulowy|Zawor zwrotny|Wodomierz|Pompa kotła|Zasobnik CWU|Pompa ciepła",
    "hu": "Könyök|T-idom|Golyóscsap|Visszacsapó szelep|Vízmérő|Keringtetőszivattyú|Villanybojler|Kondenzációs kazán",
    "fr": "Coude cuivre|Té égal|Vanne à boisseau sphérique|Clapet anti-retour|Compteur d'eau|Circulateur|Chauffe-eau|Chaudière",
    "nl": "Bocht|T-stuk|Kogelkraan|Terugslagklep|Watermeter|Circulatiepomp|Zonneboiler|CV-ketel",
    "es": "Codo|Te|Válvula de bola|Válvula de retención|Contador|Bomba|Termo eléctrico|Caldera",
    "pt": "Joelho|Tê|Registro de esfera|Válvula de retenção|Hidrômetro|Bomba|Termoacumulador|Caldeira",
    "it": "Gomito|Raccordo a T|Valvola a sfera|Valvola di ritegno|Contatore|Circolatore|Scaldabagno|Caldaia",
    "ru": "Отвод|Тройник|Кран шаровой|Клапан обратный|Счетчик воды|Насос|Водонагреватель|Котел",
    "sv": "Böj|T-rör|Kulventil|Backventil|Vattenmätare|Cirkulationspump|Varmvattenberedare|Värmepump",
    "no": "Albue|T-stykke|Kuleventil|Tilbakeslagsventil|Vannmåler|Sirkulasjonspumpe|Varmtvannsbereder|Elkjele",
    "da": "Bøjning|T-stykke|Kuglehane|Kontraventil|Vandmåler|Cirkulationspumpe|Varmtvandsbeholder|Kedel",
    "fi": "Käyrä|T-haara|Palloventtiili|Takaiskuventtiili|Vesimittari|Kiertovesipumppu|Lämminvesivaraaja|Lämmityskattila",
}  # fmt: skip
MEDIA = ("cold_water", "hot_water", "circulation", "heating_supply", "heating_return", "gas", "other")
SYSTEM_NAMES = {
    "en": "Domestic Cold Water 3|Domestic Hot Water|Domestic Hot Water Return|Hydronic Supply|Heating Hot Water Return|Natural Gas|Sanitary",
    "en codes": "CW 12|HW 3|DHWR|LTHW F|LTHW-R|NG|SAN 1",
    "de": "Trinkwasser kalt|Trinkwasser warm|Warmwasserzirkulation|Heizungsvorlauf|H_Ruecklauf|Erdgas|Schmutzwasser",
    "de codes": "PWC|PWH|PWH-C|HZG_VL|RL|Gas|SW",
    "de old codes": "TWK|TWW|TWZ|Heisswasser_VL|Heißwasser RL|Gasleitung|Kaltwasser_RL",
    "pl": "Woda zimna|Ciepła woda użytkowa|Cyrkulacja c.w.u.|C.O. zasilanie|Ogrzewanie powrót|Gaz ziemny|Kanalizacja sanitarna",
    "pl codes": "ZW|CWU|CYR|CO zasilanie|CO powrot|GAZ|Woda lodowa zasilanie",
    "hu": "Hidegvíz|Használati melegvíz|HMV cirkuláció|Fűtési előremenő|Fűtés visszatérő|Földgáz|Szennyvíz",
    "fr": "Eau froide sanitaire|Eau chaude sanitaire|Bouclage ECS|Chauffage aller|Retour chauffage|Gaz naturel|Eaux usées",
    "fr codes": "EF|ECS|Retour ECS|CH aller|CH retour|GAZ|EU",
    "nl": "Koud tapwater|Warm tapwater|Warmwater circulatie|CV aanvoer|CV retour|Aardgas|Vuilwaterafvoer",
    "es": "Agua fría sanitaria|ACS|Retorno ACS|Calefacción impulsión|Retorno calefacción|Gas natural|Saneamiento",
    "pt": "Água Fria|AQ 1|Recirculação de água quente|Aquecimento ida|Aquecimento retorno|Gás|Esgoto sanitário",
    "it": "Acqua fredda|Acqua calda sanitaria|Ricircolo|Mandata riscaldamento|Ritorno riscaldamento|Metano|Scarico acque nere",
    "ru": "Холодное водоснабжение|ГВС|Циркуляция ГВС|Отопление подача|Отопление обратка|Газоснабжение|Бытовая канализация",
    "ru codes": "В1 2|Т3|Т4 1|Т1|Т2|Г1|К1",
    "sv": "Tappkallvatten|VV1|VVC1|Värme framledning|VS1 retur|Naturgas|Spillvatten",
    "no": "Kaldtvann|Varmt forbruksvann|Sirkulasjon|Varme tur|Varme retur|Gass|Spillvann",
    "da": "Koldt brugsvand|Varmt brugsvand|Cirkulation|Varme frem|Varme retur|Naturgas|Spildevand",
    "fi": "Kylmä käyttövesi|Lämmin käyttövesi|LVK|Lämmitys meno|Lämmitys paluu|Maakaasu|Jätevesiviemäri",
    "is": "Kalt vatn|Heitt neysluvatn|Hringrás|Hitakerfi framrás|Bakrás|Gas|Frárennsli",
}  # fmt: skip


def categories(ifc_class, names):
    roles, _ = run(*(element(ifc_class, name) for name in names))
    return {name: role.category for name, role in zip(names, roles, strict=True)}


@pytest.mark.parametrize("language", FIXTURE_NAMES)
def test_fixtures_are_known_as_terminals_proxies_and_furniture_in_any_case(language):
    names = FIXTURE_NAMES[language].split("|")
    classes = ("FlowTerminal", "BuildingElementProxy", "FurnishingElement")
    cases = [(c, name, category) for c in classes for name, category in zip(names, FIXTURES, strict=True)]
    cases += [(c, name.upper(), category) for c, name, category in cases]
    roles, _ = run(*(element(c, name) for c, name, _ in cases))
    assert [(c, name, role.category) for (c, name, _), role in zip(cases, roles, strict=True)] == cases


@pytest.mark.parametrize("language", PIPEWORK_NAMES)
def test_fittings_valves_and_equipment(language):
    names = PIPEWORK_NAMES[language].split("|")
    assert categories("FlowFitting", names) == dict(zip(names, PIPEWORK, strict=True))


@pytest.mark.parametrize("language", SYSTEM_NAMES)
def test_systems(language):
    names = SYSTEM_NAMES[language].split("|")
    roles, _ = run(*(element("PipeSegment", systems=(System(name),)) for name in names))
    assert dict(zip(names, (r.medium for r in roles), strict=True)) == dict(zip(names, MEDIA, strict=True))


TRAPS = {
    "SanitaryTerminal": {
        "accessory": "Toilet Paper Holder|Toilet - Grab Bar|WC-Sitz|Duschvorhangstange|Waschtischunterschrank|Shower drain|Deska sedesowa|Abattant WC|Espejo lavabo|Urinal Screen|Floor Drain|Counter Top w Sink Hole|Держатель для туалетной бумаги|Duschablauf|Mosdó tükör",
        "washbasin": "Countertop Basin|M_Sink Vanity-Round|Waschtisch + Spiegel|Lavabo c/ espejo|Waschtisch mit Unterschrank|Waschtisch Gäste-WC|Waschbecken:Bad|Cabinet with washbasin|Waschtischarmatur|Bateria umywalkowa|Robinet de lavabo|Tvättställsblandare|Sink - Vanity|Bathroom Basin",
        "wc_cistern": "Toilet with seat and lid|WC & Seat|WC ohne Druckspüler|Unterputzspülkasten|Toilet tank|Dusch-WC",
        "wc_flush_valve": "Water Closet - Flush Valve - Wall Mounted|WC mit Druckspüler|Inodoro con fluxor",
        "urinal": "Urinal Flush Valve|Urinal-Druckspüler",
        "bath": "Bath Shower Mixer|Wannenarmatur|Badewanne mit Handbrause",
        "shower": "Duschwanne|Dusche 90x90 Ablauf mittig|Shower tray 900 corner waste|Shower Valve|Duschthermostat",
        "sink": "Küchenarmatur|Kitchen Faucet",
        "laundry_tub": "Tanque_Parede|Laundry Tub",
        "washing_machine": "Rough In Sink-Wall:Whirlpool Washer_M:4412345",
        "dishwasher": "Dishwasher|DishWasher|Lave-vaisselle",
        "tap": "Hose Bibb|Mixer|Torneira de jardim|Auslaufventil",
        "radiator": "Handtuchheizkörper|Heated Towel Rail",
        "unknown": "Objeto-0008|Tube 20|Bathroom item|Sinker|Tapered|Piano",
    },
    "FlowTerminal": {
        "float_valve": "Torneira Boia - Agua Fria|Float valve",
        "accessory": "Tampa Caixa D_Agua:Tampa - 1000 L|Tank lid",
        "globe_valve": "Registro de Chuveiro",
        "": "Supply Diffuser|Downlight|Sprinkler - Pendent|Electric Radiator|Cooker",
        "gas_cooker": "Gas Cooker|Gasherd|Gáztűzhely|Kuchenka gazowa|Плита газовая|Fogão a gás",
        "gas_water_heater": "Tankless Gas Water Heater|Gasdurchlauferhitzer|Газовая колонка",
        "gas_storage_heater": "Gas Storage Water Heater",
        "gas_space_heater": "Gázkonvektor|Gas Fire",
        "gas_boiler": "Gastherme|Gas-Brennwertkessel|Kocioł gazowy|Chaudière gaz",
        "water_heater": "Water Heater|Bojler|Elektroboiler|Gäste Warmwasserspeicher",
        "instant_water_heater": "WTRHTR-Tankless Electric:28kW|Durchlauferhitzer",
    },
    "BuildingElementProxy": {
        "": "Pile Cap|Kran|Batterie|Concrete Mixer|Heat Sink|Lépcső|Pipe Railing|Hole for WC|Door|Bad|Steel Column|Gasket|Catch Basin|Ventilator|Stairs|Torbogen|Meter rule",
        "accessory": "Toilet Partition|Basin Cabinet|Aussparung für WC|Unterschrank für Spüle|Pipe Support",
        "pipe": "Pipe Types:Copper|Kupferrohr 22x1|Rura PP",
        "elbow": "Pipe Elbow|Kolano 90°",
        "tank": "Caixa D'Água 1000 L",
    },
    "PipeFitting": {
        "elbow": "Elbow 45|Bogen 90°|Shower elbow|Joelho 45_90|Closet Bend Reducing",
        "elbow_45": "Elbow 45°|Bogen 45 Grad",
        "long_bend": "Long Radius Elbow",
        "threaded_elbow": "Wandscheibe|Joelho_90_Bucha_Latao",
        "fitting": "Heizkörperanschluss|Boiler connection|Standard",
        "tee": "Tee Vent",
        "radiator_valve": "Thermostatventil",
        "lockshield_valve": "Rücklaufverschraubung",
    },
    "Valve": {
        "valve": "Absperrventil|Shower isolation valve|Valve for WC|Ventil",
        "angle_valve": "Eckventil Waschtisch|Zawór kątowy",
        "angle_ball_valve": "Angle Ball Valve",
        "oblique_valve": "Schrägsitzventil|Ferdeszelep",
        "pressure_reducer": "Pressure Reducing Valve|Druckminderer",
        "three_way_valve": "3-Wege-Regelventil|Thermostatic Mixing Valve",
        "washbasin": "Basin Mixer",
        "tap": "Mixer",
        "meter": "Water Meter",
    },
    "FlowSegment": {"": "Rectangular Duct|Cable Tray|Luftkanal|Воздуховод", "pipe": "A|Copper in conduit|Shower feed|Rohr mit Dämmung"},
}  # fmt: skip


@pytest.mark.parametrize("ifc_class", TRAPS)
def test_names_that_mislead(ifc_class):
    expected = {name: category for category, names in TRAPS[ifc_class].items() for name in names.split("|")}
    assert categories(ifc_class, list(expected)) == expected


def test_system_names_and_types_that_mislead():
    expected = {
        ("Heisswasser_VL", "HEATING"): "heating_supply",
        ("Hot Water Return", "HEATING"): "heating_return",
        ("Kaltwasser_RL", "HEATING"): "other",
        ("Chilled Water Supply", "HEATING"): "other",
        ("PWH-C", "HEATING"): "circulation",
        ("Heizung Zirkulation", ""): "heating",
        ("Zirkulation", "DOMESTICHOTWATER"): "circulation",
        ("Return", "DOMESTICHOTWATER"): "circulation",
        ("Erdgas", "DOMESTICCOLDWATER"): "gas",
        ("Trinkwasser", "DOMESTICHOTWATER"): "hot_water",
        ("Trinkwasser warm Rücklauf", ""): "circulation",
        ("Cold Water Supply", ""): "cold_water",
        ("Sanitary Cold Water", ""): "cold_water",
        ("Gäste Kaltwasser", ""): "cold_water",
        ("Hot and cold water", "WATERSUPPLY"): "water",
        ("WW", "SEWAGE"): "other",
        ("Mechanical Return Air 1", ""): "other",
        ("Abgas", ""): "other",
        ("Medical Gas", ""): "other",
        ("Compressed Air", ""): "other",
        ("Refrigerant gas line", ""): "other",
        ("Sprinkler", "DOMESTICCOLDWATER"): "other",
        ("Heating and cooling", ""): "unknown",
        ("Supply", ""): "unknown",
        ("Other", ""): "unknown",
    }
    roles, _ = run(*(element("PipeSegment", systems=(System(n, predefined_type=t),)) for n, t in expected))
    assert dict(zip(expected, (role.medium for role in roles), strict=True)) == expected


def test_series_of_materials():
    expected = {
        "PP-R": "pp-pn20", "PP-R PN10": "pp-pn10", "Polipropylen PN 16": "pp-pn16", "PPR SDR 7,4": "pp-pn16",
        "Kupfer": "copper", "Miedź": "copper", "Stainless Steel": "stainless", "Edelstahl 1.4401": "stainless",
        "Stahl verzinkt PN16": "steel", "Acier": "steel", "PE-Xa": "pe-x", "PEX": "pe-x", "PEX-AL-PEX": "multilayer",
        "PE-RT/Al/PE-RT": "multilayer", "HDPE": "pe", "PE 100": "pe", "PVC Soldável": "pvc", "Cast Iron": "", "Blue": "",
    }  # fmt: skip
    roles, _ = run(*(element("PipeSegment", materials=(name,)) for name in expected))
    assert {role.material: role.series for role in roles} == expected


@pytest.mark.parametrize(
    ("name", "category"),
    [
        ("Gas water heater", "gas_water_heater"),
        ("Płuczka ciśnieniowa", "wc_flush_valve"),
        ("Bateria dla umywalek", "washbasin"),
        ("Water feature", "unknown"),
    ],
)
def test_names_that_a_near_word_could_mislead(name, category):
    roles, _ = classify(
        Model([Element("g", "IfcSanitaryTerminal", name)]), Settings(), load_library(Tables()).fixtures
    )
    assert roles[0].category == category


@pytest.mark.parametrize("ifc_class", ["SanitaryTerminal", "BuildingElementProxy", "Furniture"])
def test_what_a_fixture_stands_on_draws_no_water(ifc_class):
    parts = "Washbasin pedestal|Pedestal for washbasin|Basin trap|Bath legs|Bathtub side panel|Waschtischsäule|Halbsäule für Waschtisch|Badewannenfüße|Półpostument do umywalki|Mosdóláb|Colonne de lavabo|Wastafelzuil|Pedestal para lavabo|Coluna para lavatório|Colonna per lavabo|Пьедестал для раковины|Badkarsfront"
    wholes = "Pedestal washbasin|Washbasin with pedestal|Sink-Pedestal|Washbasin - Pedestal|Pedestal WC|Chair height toilet|Wheel chair WC|Bathtub with legs|Shower panel|Waschtisch mit Halbsäule|Umywalka z półpostumentem|Lavabo sur colonne|Lavabo a colonna|Lavatório de coluna|Раковина с пьедесталом"
    names = f"{parts}|{wholes}".split("|")
    roles, _ = run(*(element(ifc_class, name) for name in names))
    assert [name for name, role in zip(names, roles, strict=True) if role.kind == "outlet"] == wholes.split(
        "|"
    )


def test_a_seat_named_after_a_fixture_is_none():
    names = ("Tub chair", "Chair-Tub", "Tub Armchair 2", "Shower stool", "Duschhocker", "Chaise de douche")
    roles, _ = run(*(element(each, name) for name in names for each in ("Furniture", "BuildingElementProxy")))
    assert "outlet" not in {role.kind for role in roles}


def test_compound_names_of_basins_and_drains():
    expected = {
        "Tezgah üstü lavabo": "washbasin",
        "El yıkama teknesi": "washbasin",
        "Tuvalet kağıtlığı": "accessory",
    }
    roles, _ = run(*(element("BuildingElementProxy", name) for name in expected))
    assert [role.category for role in roles] == list(expected.values())
    drains = ("Водосточная труба", "KG-Rohr DN100", "HT-Rohr 50", "Calha", "Roof leader")
    roles, _ = run(*(element("PipeSegment", name) for name in drains))
    assert {role.medium for role in roles} == {"other"}
