<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology|Symbology3D">
  <renderer-3d type="vector">
    <vector-layer-3d-tiling zoom-levels-count="1" show-bounding-boxes="0"/>
    <symbol type="line" material_type="simpleline">
      <data alt-clamping="absolute" alt-binding="vertex" height="0" offset="0" extrusion-height="0" simple-lines="1" width="2"/>
      <material ambient="25,25,25,255"/>
    </symbol>
  </renderer-3d>
  <renderer-v2 type="singleSymbol">
    <symbols>
      <symbol name="0" type="line" alpha="1">
        <layer class="SimpleLine" enabled="1">
          <Option type="Map">
            <Option name="line_color" type="QString" value="25,25,25,255"/>
            <Option name="line_width" type="QString" value="0.3"/>
          </Option>
        </layer>
        <layer class="GeometryGenerator" enabled="1">
          <Option type="Map">
            <Option name="SymbolType" type="QString" value="Marker"/>
            <Option name="geometryModifier" type="QString" value="start_point($geometry)"/>
          </Option>
          <symbol name="@0@1" type="marker" alpha="1">
            <layer class="SimpleMarker" enabled="1">
              <Option type="Map">
                <Option name="name" type="QString" value="circle"/>
                <Option name="color" type="QString" value="25,25,25,255"/>
                <Option name="outline_color" type="QString" value="255,255,255,255"/>
                <Option name="size" type="QString" value="1.6"/>
              </Option>
            </layer>
          </symbol>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
</qgis>
