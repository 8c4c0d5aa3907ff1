<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="$has_labels">
  <renderer-v2 type="RuleRenderer">
    <rules key="seams">
$rules
    </rules>
    <symbols>
$symbols
    </symbols>
  </renderer-v2>
  <labeling type="simple">
    <settings>
      <text-style fieldName="$label_field" isExpression="0" fontSize="8" fontSizeUnit="Point" fontWeight="50" textColor="25,25,25,255" textOpacity="1">
        <text-buffer bufferDraw="1" bufferSize="0.7" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.85" bufferJoinStyle="128"/>
      </text-style>
      <text-format/>
      <placement placement="2" placementFlags="1" priority="3" repeatDistance="120" repeatDistanceUnits="MM"/>
      <rendering drawLabels="$has_labels" minFeatureSize="14" obstacle="0" upsidedownLabels="0"/>
    </settings>
  </labeling>
</qgis>
