<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="model" name="Dengue: &quot;&lt;ñ&gt;&quot; &amp; co, a:1 # 2" substanceUnits="item" timeUnits="week" extentUnits="item">
    <annotation>
      <denguekit:model xmlns:denguekit="urn:denguekit:annotation" version="1">{
"source": "&lt;/annotation&gt; ]]&gt; {x}",
"names": {"beta_2": "\u03b2", "mu_h": "\u03bc_h"},
"definitions": ["total", "force", "fixed"],
"exact": {"beta": "1/7"},
"parameters": {"\u03b2": {"range": [0.1, 0.3333333333333333], "prior": "lognormal(-1.2039728043259361, 0.5)", "about": "a, b: 1 [x]"}, "beta": {"domain": "share", "unit": "1/week", "source": "Us (2020)"}},
"infected": ["I"],
"not_new_infections": [["", "I"]],
"incidence": [["S", "I"], ["", "I"]],
"populations": {"people: all": ["S", "I", "R"]},
"population_size": "N",
"estimate": ["\u03b2"],
"presets": {"low, slow": {"\u03b2": "max(0.1, beta)", "I": "1"}}
}</denguekit:model>
    </annotation>
    <listOfUnitDefinitions>
      <unitDefinition id="week">
        <listOfUnits>
          <unit kind="second" exponent="1" scale="0" multiplier="604800" />
        </listOfUnits>
      </unitDefinition>
    </listOfUnitDefinitions>
    <listOfCompartments>
      <compartment id="place" spatialDimensions="3" size="1" units="dimensionless" constant="true" />
    </listOfCompartments>
    <listOfSpecies>
      <species id="S" compartment="place" initialAmount="990.0" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false" />
      <species id="I" compartment="place" initialAmount="10.0" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false" />
      <species id="R" compartment="place" initialAmount="0.0" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false" />
    </listOfSpecies>
    <listOfParameters>
      <parameter id="beta_2" name="β" value="0.3" constant="true" />
      <parameter id="beta" value="0.14285714285714285" constant="true" />
      <parameter id="mu_h" name="μ_h" value="0.01" constant="true" />
      <parameter id="N" value="1000.0" constant="true" />
      <parameter id="total" constant="false" />
      <parameter id="force" constant="false" />
      <parameter id="fixed" constant="false" />
    </listOfParameters>
    <listOfInitialAssignments>
      <initialAssignment symbol="mu_h">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <min />
            <cn>0.01</cn>
            <ci>beta</ci>
          </apply>
        </math>
      </initialAssignment>
      <initialAssignment symbol="S">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <minus />
            <ci>N</ci>
            <ci>I</ci>
          </apply>
        </math>
      </initialAssignment>
    </listOfInitialAssignments>
    <listOfRules>
      <assignmentRule variable="total">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <plus />
            <ci>S</ci>
            <ci>I</ci>
            <ci>R</ci>
          </apply>
        </math>
      </assignmentRule>
      <assignmentRule variable="force">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <divide />
            <apply>
              <times />
              <ci>beta_2</ci>
              <ci>I</ci>
            </apply>
            <ci>total</ci>
          </apply>
        </math>
      </assignmentRule>
      <assignmentRule variable="fixed">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <cn>2</cn>
        </math>
      </assignmentRule>
    </listOfRules>
    <listOfReactions>
      <reaction id="S_to_I" name="S -&gt; I" reversible="false">
        <listOfReactants>
          <speciesReference species="S" stoichiometry="1" constant="true" />
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="I" stoichiometry="1" constant="true" />
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times />
              <ci>force</ci>
              <ci>S</ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="into_I" name="-&gt; I" reversible="false">
        <listOfProducts>
          <speciesReference species="I" stoichiometry="1" constant="true" />
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <divide />
              <apply>
                <times />
                <ci>mu_h</ci>
                <ci>I</ci>
              </apply>
              <ci>fixed</ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="I_to_R" name="I -&gt; R" reversible="false">
        <listOfReactants>
          <speciesReference species="I" stoichiometry="1" constant="true" />
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="R" stoichiometry="1" constant="true" />
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times />
              <ci>beta</ci>
              <ci>I</ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
