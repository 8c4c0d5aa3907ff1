"""The words of which the names of columns are made, by what they mean, in the usual languages.

A key with several meanings holds words that have them all: "td" is a total depth. Accents and case do not matter.
Chinese, Japanese and Korean words are found anywhere in a name.
"""

WORDS = {
    "hole": """hole holes borehole drillhole bore well wellbore bh dh ddh drill drilled drilling boring sounding
        pit corehole auger bohrung bohr bohrloch aufschluss brunnen sondierung boor put forage sondage puits
        ouvrage trou sondeo sondaje pozo taladro barreno perforación sondeig furo sondagem poço sondaggio pozzo
        foro borhull borehul borrhål borhål brønn brunn kairaus reikä otwór otworu odwiert vrt vrtu fúrás kuyu
        sondaj скважина скважины скв выработка выработки свердловина lubang bor sumur 钻孔 鑽孔 孔 井 勘探点
        ボーリング 시추공""",
    "hole id": "bhid dhid uwi api bss dgu dgunr nitg npdid boreid 孔号 孔號 井号 井名 孔名 공번",
    "place": """site sit station stn location loc loca point pt probe core plot punkt standort locatie punt punto
        ponto estación titik lokasi точка 点 點""",
    "id": """id ids no nr num number code name ref identifier label key nummer bezeichnung kennung naam nom numéro
        indice nombre código cod codi nome codice navn namn tunnus numer nazwa номер название имя nomor nama kode
        编号 編號 名称 名稱 号 號 名 代码 番号""",
    "collar": "collar wellhead ansatz ansatzpunkt boca colar collet устье устья 孔口 井口",
    "ground": """ground grd grnd gr surface surf land topo topography terrain sol gelände maaiveld mv terreno
        superficie terreng terræn markyta terenu teren земли поверхности permukaan 地面 地表 地盤""",
    "ground elevation": "gl gok dem dtm lidar gse lsd tn ngl egl srtm",
    "elevation": """elevation elev elv el rl z altitude alt height level höhe hoehe kote niveau hoogte cote cota
        elevación altitud altura elevação quota høyde højde höjd nivå korkeus rzędna wysokość kot отметка отм
        высота абс elevasi ketinggian asl masl amsl msl aod maod mod ahd mahd nap mnap taw mtaw nn nhn ngf msnm slm
        moh npm navd ngvd subsea 标高 標高 高程 海拔 표고 고도""",
    "total": """total tot final max maximum closing termination gesamt totale totaal całkowita общая итоговая
        总 總 终孔 終孔""",
    "total depth": "td eoh eodh fdep endteufe endtiefe einddiepte забой забоя 孔深 井深",
    "depth": """depth depths dep dpth md tvd tmd bgl mbgl bgs bls tiefe teufe diepte profondeur prof profundidad
        profundidade profondità dybde dybder dyp djup syvyys głębokość hloubka derinlik глубина глуб глибина kedalaman
        深度 埋深 深 심도""",
    "length": "length len länge laenge lengte longueur largo comprimento lunghezza lengde längd długość длина 长度",
    "top": """top tops from fr roof start beg begin upper von ober obere oben oberkante ok obergrenze hangendes van
        boven bovenkant bovengrens toit début haut sommet desde techo tope inicio teto inicial tetto da fra från
        topp od strop stropu от кровля кровли верх від dari atas 顶 頂 顶板 顶界 起始 自 从 上端 상단 시작""",
    "base": """base bottom bot bott btm to floor end lower bis unter untere unten unterkante uk untergrenze basis
        sohle liegendes onder onderkant ondergrens mur fin bas hasta piso muro até fim letto til till bund bunn
        botten do spąg spągu до подошва подошвы почва почвы низ sampai bawah 底 底板 底界 终止 至 下端 하단 종료""",
    "thickness": """thickness thick thk thck thickn thkns isopach mächtigkeit maechtigkeit dicke dikte épaisseur
        puissance espesor potencia grosor espessura spessore tykkelse mektighet mäktighet tjocklek paksuus
        miąższość grubość mocnost kalınlık мощность толщина потужність tebal ketebalan 厚度 厚 두께""",
    "x": "x",
    "y": "y",
    "east": """east easting eastings departure e nate rechtswert rechts rw ostwert ost oost est este leste øst öst
        wschód восток timur 东 東""",
    "north": """north northing northings nort n natn hochwert hoch hw nordwert nord noord norte norr północ север
        utara 北""",
    "longitude": "longitude lon long lng longitud longitudine längengrad lengtegraad долгота bujur 经度 經度 経度 경도",
    "latitude": "latitude lat latitud latitudine breitengrad breedtegraad широта lintang 纬度 緯度 위도",
    "coordinate": """coord coords coordinate coordinates koordinate koordinat koord coordinaat coordonnée
        coordenada coordinata współrzędna координата utm wgs nad etrs gda mga amg gk bng osgb rd lambert sirgas
        grid state plane spcs pos position deg dd dec decimal 坐标 座標 坐標 좌표""",
    "seam": """seam seams bed coalbed flöz floez veine couche manto capa camada pokład пласт пласта 煤层 煤層""",
    "layer": """layer horizon hor hz stratum strata marker pick schicht horizont laag estrato horizonte strato lag
        lager warstwa warstwy слой слоя горизонт lapisan 层 層 层位 分层""",
    "formation": """formation fm strat stratigraphy stratigraphic unit member aquifer hgu stratigraphie einheit
        formatie stratigrafie eenheid unité formación unidad formação unidade formazione unità stratigrafia
        stratygrafia свита formasi satuan 地层 地層 지층""",
    "lithology": """lithology lith litho lito lithologic lithological rock soil material facies geology geol uscs
        lithologie gestein bodenart petrographie hauptgemengteil grondsoort hoofdgrondsoort roche litología roca
        litologia rocha litotipo roccia jordart bergart maalaji litoloji литология порода породы грунт litologi
        batuan 岩性 岩石 岩土 土层 土質 土质""",
    "kind": "type class group main major primary prim typ tipo jenis тип 类型 類型",
    "azimuth": "azimuth azi azim azm azmth az brg bearing azimut azimute azymut азимут 方位角 方位",
    "dip": """dip plunge inclination incl neigung einfallen helling pendage inclinaison buzamiento inclinación
        mergulho inclinação inclinazione upad наклон kemiringan 倾角 傾角""",
    "interval": "interval int intervall intervalo интервал",
    # Such a word makes the column something else: a water level, a planned depth, the date of a survey.
    "other": """water gw swl wl grundwasser wasser eau nappe agua acqua vann воды вод 水位 casing toc screen filter
        pump bedrock basement rockhead weathering interburden parting plan planned proposed target date
        time year datum method source accuracy acc error err precision uncertainty quality flag status minor
        sec secondary colour color age comment comments remark remarks note notes description desc recov recovery
        recovered rec percent perc pct diameter zone offset count sample samp lab project company owner county""",
    "other overburden": "overburden abraum découverte deklaag nadkład вскрыша вскрыши",
    # These change nothing in a name's meaning.
    "": """of the at in below above measured value de del della di du des la le der m mtr meter meters metre metres
        ft feet foot cm mm м см 米 值""",
}
