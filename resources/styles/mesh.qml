<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology|Symbology3D">
  <renderer-3d type="mesh">
    <symbol type="mesh">
      <data alt-clamping="absolute" height="0" add-back-faces="1"/>
      <material ambient="$rgba" diffuse="$rgba" specular="0,0,0,255" shininess="0" opacity="1"/>
      <advanced-settings renderer-3d-enabled="1" culling-mode="no-culling" smoothed-triangle="1" wireframe-enabled="0" wireframe-line-width="1" wireframe-line-color="128,128,128,255" level-of-detail="0" vertical-scale="1" vertical-group-index="0" vertical-relative="0" texture-type="0" texture-single-color="$rgba" arrows-enabled="0"/>
    </symbol>
  </renderer-3d>
  <mesh-renderer-settings>
    <active-dataset-group scalar="0" vector="-1"/>
    <scalar-settings group="0" min-val="$low" max-val="$high" opacity="1" interpolation-method="none">
      <colorrampshader colorRampType="INTERPOLATED" classificationMode="1" clip="0" minimumValue="$low" maximumValue="$high">
        <item value="$low" label="$low_label" color="$low_colour" alpha="255"/>
        <item value="$high" label="$high_label" color="$high_colour" alpha="255"/>
      </colorrampshader>
    </scalar-settings>
    <mesh-settings-native enabled="0" color="0,0,0,255" line-width="0.26" line-width-unit="MM"/>
    <mesh-settings-edge enabled="0" color="0,0,0,255" line-width="0.26" line-width-unit="MM"/>
    <mesh-settings-triangular enabled="0" color="0,0,0,255" line-width="0.26" line-width-unit="MM"/>
  </mesh-renderer-settings>
  <name-to-global-index name="Bed Elevation" global-index="0"/>
</qgis>
