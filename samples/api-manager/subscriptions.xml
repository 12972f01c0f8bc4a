<subscriptions>
  <!-- These tokens are public. Make your own with: sluice key -->
  <application name="Storefront" tier="Medium">
    <subscription api="Pizza" version="1.0.0" tier="Gold"/>
    <key token="demo-alice" user="alice"/>
    <key token="demo-bob" user="bob"/>
    <key token="demo-sandbox" user="tester" type="SANDBOX"/>
  </application>
  <resource api="Pizza" path="/menu" method="GET" tier="Plus" auth="None"/>
</subscriptions>
