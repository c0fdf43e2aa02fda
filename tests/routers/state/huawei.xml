<network-instance xmlns="urn:huawei:yang:huawei-network-instance"><instances><instance>
  <name>_public_</name>
  <segment-routing xmlns="urn:huawei:yang:huawei-segment-routing">
  <srpolicy xmlns="urn:huawei:yang:huawei-srpolicy">
    <policy-infos><policy-info>
      <endpoint>192.0.2.4</endpoint><color>100</color><name>east</name><state>Up</state>
      <candidate-paths>
        <candidate-path>
          <protocol-origin>configuration</protocol-origin><asn>0</asn><node-address>0.0.0.0</node-address>
          <discriminator>200</discriminator><preference>200</preference>
          <path-state>Active</path-state><path-type>primary</path-type>
          <segment-lists>
            <segment-list>
              <id>1</id><name>spare_id2</name><state>Down (Invalid)</state><weight>1</weight>
              <sids><sid><index>2</index><value>16004</value></sid><sid><index>1</index><value>16003</value></sid></sids>
            </segment-list>
            <segment-list>
              <id>2</id><name>main_id1</name><state>Up</state><weight>3</weight>
              <sids><sid><index>1</index><value>16002</value></sid><sid><index>2</index><value>16004</value></sid></sids>
            </segment-list>
          </segment-lists>
        </candidate-path>
        <candidate-path>
          <protocol-origin>bgp</protocol-origin><asn>65000</asn><node-address>192.0.2.9</node-address>
          <discriminator>9</discriminator><preference>50</preference>
          <path-state>Inactive (Valid)</path-state><path-type>no-active</path-type>
          <segment-lists><segment-list>
            <id>129</id><state>Down (Valid)</state><weight>3</weight>
            <sids><sid><index>1</index><value>16009</value></sid></sids>
          </segment-list></segment-lists>
        </candidate-path>
      </candidate-paths>
    </policy-info></policy-infos>
    <list-traffic-statistics><list-traffic-statistic>
      <segment-list-id>2</segment-list-id><path-id>0</path-id>
      <total-byte>5000000000</total-byte><total-packet>1200</total-packet>
    </list-traffic-statistic></list-traffic-statistics>
  </srpolicy>
  </segment-routing>
</instance></instances></network-instance>
